import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installedJars } from '../flink/cluster/install.js';

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const BIN = here('../../bin/fraudctl.js');

const isInstalled = (program) => spawnSync('sh', ['-c', `command -v ${program}`]).status === 0;

// A contender has a name, a command, and a way to turn its lines into "account,milliseconds".

function alertOf(line) {
  return `${/id=(.*?)\}/.exec(line)[1]},${Date.parse(`${line.slice(0, 23).replace(',', '.')}Z`)}`;
}

export function fraudctl(name, ...args) {
  return { name, command: [process.execPath, BIN, 'detect', ...args], alertOf };
}

/** A command that writes rows. They go to the file `out`, and are not compared. */
export function rowWriter(command, out, ...args) {
  return { name: command, command: [process.execPath, BIN, command, ...args, '--out', out] };
}

/** The same command as that of fraudctl, by the built checkout in `folder`. */
export function otherBuild(folder, { command: [node, , ...args], alertOf }) {
  return { name: 'the other build', command: [node, join(folder, 'bin/fraudctl.js'), ...args], alertOf };
}

export function mawk(file) {
  const program = `
    $1 in probed { if ($3 > 500 && $2 - probed[$1] < 60000) print $1 "," $2; delete probed[$1] }
    $3 < 1 { probed[$1] = $2 }`;
  return { name: 'mawk', command: isInstalled('mawk') && ['mawk', '-F,', program, file] };
}

const QUERIES = {
  smallThenLarge: `SELECT account, ms FROM (
      SELECT *, lag(amount) OVER byAccount AS lastAmount, lag(ms) OVER byAccount AS lastMs FROM payments
      WINDOW byAccount AS (PARTITION BY account ORDER BY ms)
    ) WHERE lastAmount < 1 AND amount > 500 AND ms < lastMs + 60000`,
  velocity: `SELECT account, ms FROM (
      SELECT *, count(*) OVER recent AS purchases, sum(amount) OVER recent AS spent FROM payments
      WINDOW recent AS (PARTITION BY account ORDER BY ms RANGE BETWEEN 599999 PRECEDING AND CURRENT ROW)
    ) WHERE purchases >= 5 AND spent > 1500.001`,
};

export function duckdb(file, shape, query = 'smallThenLarge') {
  const table = shape === 'ndjson' ? `read_ndjson('${file}')` : `read_csv('${file}', quote = '"')`;
  const ms = shape === 'wide' ? 'epoch_ms(timestamp)' : 'timestamp';
  const sql = `WITH payments AS (SELECT accountId AS account, ${ms} AS ms, amount FROM ${table}) ${QUERIES[query]}`;
  return { name: 'DuckDB', command: isInstalled('duckdb') && ['duckdb', '-csv', '-noheader', '-c', sql] };
}

/** The whole cards pack, tuned by hand. */
export function duckdbCards(file) {
  const command = ['env', `CARDS_CSV=${file}`, 'duckdb', '-csv', '-noheader', '-f', here('cards.sql')];
  return {
    name: 'DuckDB',
    command: isInstalled('duckdb') && command,
    alertOf: (line) => line.slice(line.indexOf(',') + 1),
  };
}

/** Compiles into `folder`, which is not timed. */
export function flink(file, folder) {
  const jars = isInstalled('javac') && installedJars('flink');
  const classes = `${jars}/*:${folder}`;
  const isBuilt =
    jars &&
    spawnSync('javac', ['-cp', classes, '-d', folder, here('DataStreamPeer.java')], { stdio: 'inherit' })
      .status === 0;
  const quiet = '-Dorg.slf4j.simpleLogger.defaultLogLevel=error';
  return {
    name: 'Flink DataStream',
    command: isBuilt && ['java', quiet, '-cp', classes, 'DataStreamPeer', file],
  };
}
