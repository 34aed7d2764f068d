// usage: npm run bench -- [WORKLOAD...] [--rows N] [--against CHECKOUT] [--seconds N] [--rate N]
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import {
  BIN,
  duckdb,
  duckdbCards,
  flink,
  fraudctl,
  here,
  mawk,
  otherBuild,
  rowWriter,
} from './contenders.js';
import { measureLatency } from './latency.js';
import { race as runRace } from './measure.js';
import { measureServe, measureServeMemory } from './serve.js';
import { measurePackSnapshot, measureSnapshot } from './snapshots.js';
import { cidrBlocks, eachAccountOnce, shuffled, transactions, words, writeRows } from './workloads.js';

const { values, positionals } = parseArgs({
  options: {
    rows: { type: 'string', default: '5000000' },
    against: { type: 'string' },
    seconds: { type: 'string' },
    rate: { type: 'string' },
  },
  allowPositionals: true,
});
const rows = Number(values.rows);
const folder = mkdtempSync(join(tmpdir(), 'fraudctl-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

function file(shape, { count = rows, accounts = 100_000, order = (all) => all } = {}) {
  const path = join(folder, `${shape}-${count}-${accounts}-${order.name}`);
  if (!existsSync(path)) writeRows(path, shape, order(transactions(count, accounts)));
  return path;
}

function generatedCards(count, format = 'csv') {
  const path = join(folder, `cards-${count}.${format}`);
  const args = ['generate', 'cards', '--count', `${count}`, '--accounts', '10000', '--out', path, '--quiet'];
  if (!existsSync(path)) execFileSync(process.execPath, [BIN, ...args]);
  return path;
}

/** With --against, another build runs the command of the contender at `own`. */
function race(title, contenders, { own = 0, ...options } = {}) {
  const other = values.against === undefined ? [] : [otherBuild(values.against, contenders[own])];
  runRace(title, [...contenders, ...other], folder, options);
}

const WORKLOADS = {
  plain() {
    const path = file('plain');
    const asRuleFile = fraudctl('fraudctl, as a rule file', path, '--rules', here('small-then-large.yaml'));
    race('The default rule, plain CSV', [
      fraudctl('fraudctl', path),
      asRuleFile,
      mawk(path),
      duckdb(path, 'plain'),
      flink(path, folder),
    ]);
  },
  wide() {
    const path = file('wide');
    const byThreads = ['1', '2'].map((count) =>
      fraudctl(`fraudctl --workers ${count}`, path, '--workers', count),
    );
    race('The default rule, wide CSV', [fraudctl('fraudctl', path), ...byThreads, duckdb(path, 'wide')]);
  },
  ndjson() {
    race('The default rule, NDJSON', [
      fraudctl('fraudctl', file('ndjson')),
      duckdb(file('ndjson'), 'ndjson'),
    ]);
  },
  velocity() {
    const path = file('plain', { accounts: 10_000 });
    race('A count and a sum over ten minutes', [
      fraudctl('fraudctl', path, '--rules', here('velocity.yaml')),
      duckdb(path, 'plain', 'velocity'),
    ]);
  },
  cards() {
    const count = Math.ceil(0.4 * rows);
    const path = generatedCards(count);
    race(`The cards pack, ${count} generated rows`, [
      fraudctl('fraudctl', path, '--rules', 'cards'),
      duckdbCards(path),
    ]);
  },
  parquet() {
    const count = Math.ceil(0.4 * rows);
    const byFormat = ['csv', 'parquet'].map((format) =>
      fraudctl(format, generatedCards(count, format), '--rules', 'cards'),
    );
    race(`The cards pack over CSV and Parquet, ${count} generated rows`, byFormat);
    const sizes = [Math.ceil(count / 4), count].map((size) =>
      fraudctl(`${size} rows`, generatedCards(size, 'parquet')),
    );
    race('The default rule over four times the row groups', sizes, { sameAlerts: false });
  },
  score() {
    const count = Math.ceil(0.12 * rows);
    const path = file('labelled', { count, accounts: 5000 });
    const features = ['--rules', here('fifteen-features.yaml'), '--keep', 'terminal'];
    for (const format of ['csv', 'ndjson', 'parquet']) {
      const out = join(folder, `written.${format}`);
      const commands = [rowWriter('convert', out, path), rowWriter('score', out, path, ...features)];
      race(`15 features of ${count} rows, written as ${format}`, commands, { own: 1 });
    }
  },
  mixed() {
    const count = Math.ceil(0.2 * rows);
    for (const name of ['mixed-windows.yaml', 'mixed-patterns.yaml'])
      race(`${name}, ${count} generated rows`, [
        fraudctl('fraudctl', generatedCards(count), '--rules', here(name)),
      ]);
  },
  'hot-key'() {
    // A hundred rows a second, so a window holds a fifth of the rows.
    const sizes = [Math.ceil(rows / 10), rows].map((count) => {
      const window = `window=${2 * count}ms`;
      const path = file('plain', { count, accounts: 1 });
      return fraudctl(`${count} rows`, path, '--rules', here('every-feature.yaml'), '--param', window);
    });
    race('Every feature on one key', sizes, { sameAlerts: false });
  },
  median() {
    // All the rows lie within the window, so the last median is over every one of them.
    const sizes = [Math.ceil(rows / 50), Math.ceil(rows / 5)].map((count) =>
      fraudctl(`${count} rows`, file('plain', { count, accounts: 1 }), '--rules', here('median.yaml')),
    );
    race('A median over 30 days on one key', sizes, { sameAlerts: false });
  },
  lists() {
    const count = Math.ceil(rows / 5);
    const path = file('online', { count });
    for (const [name, when, entries] of [
      ['blocks', 'in_network(ip, @entries)', cidrBlocks],
      ['words', 'contains(email, @entries)', words],
    ]) {
      const sizes = [10, 100_000].map((size) => {
        const [list, rules] = ['txt', 'yaml'].map((extension) =>
          join(folder, `${name}-${size}.${extension}`),
        );
        writeFileSync(list, `${entries(size).join('\n')}\n`);
        writeFileSync(
          rules,
          JSON.stringify({ lists: { entries: { file: list } }, rules: [{ id: name, when }] }),
        );
        return fraudctl(`${size} ${name}`, path, '--rules', rules);
      });
      race(`${when}, ${count} rows whose values all differ`, sizes, { sameAlerts: false });
    }
  },
  regex() {
    const sizes = [100_000, 1_000_000].map((length) => {
      const path = join(folder, `notes-${length}.csv`);
      // The last letter makes a backtracking matcher try every way to split the rest.
      const lines = Array.from(
        { length: 20 },
        (_, row) => `1,${1_767_225_600 + row},5,${'a'.repeat(length - row)}b`,
      );
      writeFileSync(path, `accountId,timestamp,amount,note\n${lines.join('\n')}\n`);
      return fraudctl(`${length} characters`, path, '--rules', here('nested-repeats.yaml'));
    });
    race('The pattern ^(a+)+$ on 20 long values', sizes);
  },
  'unique-keys'() {
    const sizes = [Math.ceil(rows / 5), rows].map((count) => {
      const path = file('plain', { count, order: eachAccountOnce });
      return fraudctl(
        `${count} keys`,
        path,
        '--rules',
        here('every-feature.yaml'),
        '--param',
        'window=1m',
        '--workers',
        '2',
      );
    });
    race('Every feature on keys that each come once', sizes, { sameAlerts: false });
  },
  shuffled() {
    race(
      'Rows in random order',
      [fraudctl('sorted', file('plain')), fraudctl('shuffled', file('plain', { order: shuffled }))],
      { own: 1 },
    );
  },
  scale() {
    const sizes = [Math.ceil(rows / 10), rows].map((count) =>
      fraudctl(`${count} rows`, file('plain', { count })),
    );
    race('Ten times the rows', sizes, { sameAlerts: false });
  },
  startup() {
    const bare = { name: 'node -e 0', command: [process.execPath, '-e', '0'] };
    race('Start-up', [bare, fraudctl('fraudctl, 20 rows', file('plain', { count: 20 }))], {
      own: 1,
      rounds: 21,
      sameAlerts: false,
    });
  },
  latency: measureLatency,
  serve: () => measureServe(folder, values.seconds && Number(values.seconds)),
  'serve-memory': () =>
    measureServeMemory(folder, ...[values.seconds, values.rate].map((text) => text && Number(text))),
  async snapshots() {
    console.log('\nCheckpoints of the default rule');
    for (const keys of [Math.ceil(rows / 250), Math.ceil(rows / 5)]) await measureSnapshot(keys, folder);
  },
  async 'pack-snapshot'() {
    const count = Math.ceil(0.4 * rows);
    console.log(`\nA snapshot of the cards pack after ${count} generated rows`);
    await measurePackSnapshot('fraudctl', BIN, generatedCards(count), folder);
    if (values.against !== undefined)
      await measurePackSnapshot(
        'the other build',
        join(values.against, 'bin/fraudctl.js'),
        generatedCards(count),
        folder,
      );
  },
};

const unknown = positionals.find((name) => !Object.hasOwn(WORKLOADS, name));
if (unknown !== undefined || !(Number.isInteger(rows) && rows > 0)) {
  console.error(
    `usage: npm run bench -- [${Object.keys(WORKLOADS).join('|')}]... [--rows N] [--against CHECKOUT]`,
  );
  process.exit(2);
}
console.log(
  `${rows} rows, Node ${process.versions.node}, ${availableParallelism()} cores (${cpus()[0]?.model})`,
);
// That one alone takes ten minutes.
const usual = Object.keys(WORKLOADS).filter((name) => name !== 'serve-memory');
for (const name of positionals.length > 0 ? positionals : usual) await WORKLOADS[name]();
