import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished } from 'vitest';
import { folderWith, fraudctl, jsonLines, startFraudctl } from '../../support/cli.js';

export const cluster = inject('cluster');

export const ndjson = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

export function startOnFlink(args, cwd) {
  return startFraudctl(['flink', 'run', '--gateway', cluster.gatewayUrl, '--parallelism', '2', ...args], {
    cwd,
  });
}

export const runOnFlink = (args, cwd) => startOnFlink(args, cwd).ended();

/** All that an alert from Flink has, in an order that does not depend on who found it. */
export function comparable(alerts) {
  return alerts
    .map(({ rule, key, time, accountId, severity, score, decision, message, values }) =>
      JSON.stringify({ rule, key, time, accountId, severity, score, decision, message, values }),
    )
    .sort();
}

export function localAlerts(args, cwd) {
  const { status, stdout, stderr } = fraudctl(['detect', '--json', ...args], { cwd });
  expect(status, stderr).toBe(0);
  return jsonLines(stdout);
}

export async function flinkAlerts(args, cwd) {
  const { status, stdout, stderr } = await runOnFlink(['--json', ...args], cwd);
  expect(status, stderr).toBe(0);
  return jsonLines(stdout);
}

/**
 * Each expression's value at each row but the last, as `detect` and as Flink have it. The rows are of one account,
 * in order. The values are features, because a message would round them.
 */
export async function valuesOnBoth(expressions, rows, file = {}) {
  const features = Object.fromEntries(
    expressions.map((of, index) => [`e${index}`, { previous: of, over: '30d' }]),
  );
  const cwd = folderWith({
    'rules.yaml': JSON.stringify({ ...file, rules: [{ id: 'all', features, when: 'true', message: 'm' }] }),
    'rows.ndjson': ndjson(rows),
  });
  const listed = (alerts) =>
    alerts
      .toSorted((a, b) => a.time.localeCompare(b.time))
      .slice(1)
      .flatMap(({ values }, row) =>
        expressions.map((text, index) => `${text} at ${JSON.stringify(rows[row])}: ${values[`e${index}`]}`),
      );
  const local = listed(localAlerts(['rows.ndjson', '--rules', 'rules.yaml'], cwd));
  expect(local).toHaveLength((rows.length - 1) * expressions.length);
  return {
    local,
    flink: listed(await flinkAlerts(['--source', 'rows.ndjson', '--rules', 'rules.yaml'], cwd)),
  };
}

/** Runs `detect` and Flink with the same options, and gives the alerts on which they agree. */
export async function expectSameAlerts(source, args, cwd, compared = comparable) {
  const local = localAlerts([source, ...args], cwd);
  expectSameLines(compared(await flinkAlerts(['--source', source, ...args], cwd)), compared(local));
  return local;
}

/** For long lists, whose whole diff nobody could read. */
export function expectSameLines(flink, local) {
  const onlyIn = (lines, others) => {
    const known = new Set(others);
    return lines.filter((line) => !known.has(line)).slice(0, 12);
  };
  expect({ extra: onlyIn(flink, local), missing: onlyIn(local, flink), count: flink.length }).toEqual({
    extra: [],
    missing: [],
    count: local.length,
  });
}

/** The records that a folder sink has committed. */
export function recordsIn(folder) {
  const parts = existsSync(folder) ? readdirSync(folder).filter((name) => name.startsWith('part-')) : [];
  return parts.flatMap((name) => jsonLines(readFileSync(join(folder, name), 'utf8')));
}

export async function rest(path, method = 'GET', body = undefined) {
  const response = await fetch(cluster.restUrl + path, { method, body: body && JSON.stringify(body) });
  return response.json();
}

export const jobState = async (jobId) => (await rest(`/jobs/${jobId}`)).state;

/** Submits a job with a sink, which is cancelled when the test ends. */
export async function submit(args, cwd) {
  const { status, stdout, stderr } = await runOnFlink(args, cwd);
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/^[\da-f]{32}\n$/);
  const jobId = stdout.trim();
  onTestFinished(async () => void (await rest(`/jobs/${jobId}`, 'PATCH')));
  return { jobId, stderr };
}

/** One of the cluster's console tools. It is killed when the test ends. */
export function startTool(name, args) {
  const child = spawn(join(cluster.bin, name), args);
  const tool = { child, stdout: '', stderr: '', closed: once(child, 'close') };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      tool[stream] += text;
    });
  }
  onTestFinished(() => void child.kill('SIGKILL'));
  return tool;
}

export async function runTool(name, args, input = '') {
  const tool = startTool(name, args);
  tool.child.stdin.end(input);
  const [status] = await tool.closed;
  expect(status, tool.stdout + tool.stderr).toBe(0);
  return tool.stdout;
}
