/** The steps of `--replace`, and what is said when one fails. real/replace.test.js checks its alerts on Flink. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withPooling } from '../../src/flink/pooling.js';
import { lookBackOf, replaceJob } from '../../src/flink/replace.js';
import { ruleVersions } from '../../src/flink/rule-versions.js';
import { folderWith } from '../support/cli.js';
import { compiled, mockGateway } from './support.js';

const [OLD, OTHER] = ['b', 'c'].map((digit) => digit.repeat(32));
const TOPICS = ['--source', 'kafka://127.0.0.1:9092/p', '--sink', 'kafka://127.0.0.1:9092/alerts'];
const LAST = Date.parse('2026-03-01T12:00:00Z');
const [MINUTE, DAY] = [60_000, 86_400_000];
/** `--idle`, a checkpoint and a minute. */
const OVERLAP = 2 * MINUTE + 10_000;

const alertAt = (timeMs, digest, isKept = true) => [isKept, new Date(timeMs).toISOString(), digest];
const fails = (message) => () => {
  throw new Error(message);
};

/** `answers` are rows, or functions, by the start of a statement. */
async function replace(args = [], answers = {}) {
  const all = Object.entries({
    'SHOW JOBS': [[OLD, 'fraudctl', 'RUNNING']],
    'STOP JOB': [['file:/savepoints/1']],
    'DESCRIBE JOB': [[OLD, 'fraudctl', 'RUNNING']],
    'SELECT\n': [alertAt(LAST, 'd1'), alertAt(LAST - OVERLAP, 'd2'), alertAt(LAST - OVERLAP - 1, 'd3')],
    ...answers,
  });
  const rowsOf = (statement) => {
    const answer = all.find(([start]) => statement.startsWith(start))?.[1];
    return typeof answer === 'function' ? answer() : answer;
  };
  const gateway = await mockGateway({ rowsOf });
  const { job } = await compiled([...TOPICS, ...args]);
  let successor;
  const error = await replaceJob(gateway.client, job, OLD, async (started) => {
    successor = started;
    return OTHER;
  }).then(
    () => undefined,
    ({ message }) => message,
  );
  const steps = gateway.statements.flatMap((sql) => /^(?:EXPLAIN|STOP JOB.*|SELECT)/.exec(sql) ?? []);
  const start = successor && Object.fromEntries(successor.source.properties);
  return { ...gateway, successor, start, error, steps };
}

test('the new job is planned, the old one stopped, and only then are its last alerts read', async () => {
  const { steps, successor, start, warnings, statements } = await replace(['--checkpoint', 's3://b/c']);
  expect(steps).toEqual(['EXPLAIN', `STOP JOB '${OLD}' WITH SAVEPOINT`, 'SELECT', 'SELECT']);
  expect(statements).toContain("SET 'execution.checkpointing.savepoint-dir' = 's3://b/c/savepoints'");
  expect(successor.handover).toEqual({
    fromMs: LAST - OVERLAP,
    lastMs: LAST,
    digests: ['d1', 'd2'],
    freshRules: [],
  });
  expect(start).toEqual({
    'scan.startup.mode': 'timestamp',
    'scan.startup.timestamp-millis': String(LAST - OVERLAP - MINUTE - DAY),
  });
  expect(warnings).toEqual([]);
});

test.each([
  ['latest-offset', 'timestamp'],
  ['group-offsets', 'timestamp'],
  ['earliest-offset', 'earliest-offset'],
])('a start at %s becomes %s', async (given, used) => {
  const { start } = await replace(['--source-property', `scan.startup.mode=${given}`]);
  expect(start['scan.startup.mode']).toBe(used);
});

test.each([
  ['when: amount > 1', 0],
  ['features: { n: { count: rows, over: 2d, delay: 1d } }, when: n > 1, suppress: 1d', 4 * DAY],
  ['every: 1d', DAY],
  ['sequence: [amount < 1, { absent: amount > 1 }], within: 5m', 5 * MINUTE],
  ['sequence: [amount < 1, amount > 1], within: off', Number.POSITIVE_INFINITY],
])('%s looks back %d ms', async (rule, expected) => {
  const rules = join(folderWith({ 'r.yaml': `rules: [{ id: r, ${rule} }]` }), 'r.yaml');
  expect(lookBackOf((await compiled([...TOPICS, '--rules', rules])).job)).toBe(expected);
});

test.each([
  ['Flink refuses the new one', [], { EXPLAIN: fails('no plan') }, `no plan\nJob ${OLD} goes on running`],
  ['it has another name', ['--name', 'eu'], {}, 'is named "fraudctl", not "eu"'],
  ['it was replaced already', [], { 'SHOW JOBS': [[OTHER, 'fraudctl', 'RUNNING']] }, `but ${OTHER} is`],
  ['a savepoint is given too', ['--set', 'execution.state-recovery.path=/s'], {}, 'leave the savepoint out'],
])('no job is stopped or started if %s', async (_, args, answers, message) => {
  const { error, steps, successor } = await replace(args, answers);
  expect(error).toContain(message);
  expect([steps.filter((step) => step !== 'EXPLAIN'), successor]).toEqual([[], undefined]);
});

test('a failure says which job runs, and the same command then gets further', async () => {
  const unstopped = await replace([], {
    'STOP JOB': fails('Config key [execution.checkpointing.savepoint-dir] is not set.'),
  });
  expect(unstopped.error).toMatch(/name one with --checkpoint\nNo new job was started/);
  const unread = await replace([], { 'SELECT\n': fails('broker trouble') });
  expect(unread.error).toMatch(/cannot read the topic alerts: broker trouble\nJob b+ has stopped/);
  expect([unstopped.successor, unread.successor]).toEqual([undefined, undefined]);

  const again = await replace([], { 'SHOW JOBS': [[OLD, 'fraudctl', 'FINISHED']] });
  expect(again.steps).toEqual(['SELECT', 'SELECT']);
  expect(again.successor.handover.lastMs).toBe(LAST);
});

test('the matches of a new or changed rule from before the handover suppress nothing', async () => {
  const rulesWith = (limit) => {
    const rules = ['same', 'changed', 'added', 'older'].map(
      (id) =>
        `{ id: ${id}, when: amount > ${id === 'changed' ? limit : 1}, suppress: 1h, description: x${limit} }`,
    );
    return ['--rules', join(folderWith({ 'r.yaml': `rules: [${rules}]` }), 'r.yaml')];
  };
  const before = ruleVersions((await compiled([...TOPICS, ...rulesWith(5)])).job.program);
  const written = [
    ['same', before.get('same')],
    ['changed', before.get('changed')],
    ['older', ''],
  ];
  const answers = [[alertAt(LAST, 'd1')], written.map(([id, version]) => [id, `2026 ${version}`])];
  const { successor, warnings } = await replace(rulesWith(6), { 'SELECT\n': () => answers.shift() });
  expect(successor.handover.freshRules).toEqual(['changed', 'added']);
  expect(warnings).toContainEqual(expect.stringContaining('the last alerts of older have no ruleVersion'));
});

test('with no alert to take up from, the user is told, or asked where to begin', async () => {
  const none = { 'SELECT\n': fails('This server does not host this topic-partition.') };
  const first = await replace([], none);
  expect([first.successor.handover, first.start]).toEqual([undefined, {}]);
  expect(first.warnings).toEqual([expect.stringContaining('alerts on all that the source holds')]);

  const latest = ['--source-property', 'scan.startup.mode=latest-offset'];
  expect((await replace(latest, none)).error).toContain('say with --from');
  const { start } = await replace([...latest, '--from', '2026-03-01T12:00:00Z'], none);
  expect(start['scan.startup.timestamp-millis']).toBe(String(LAST - MINUTE - DAY));
});

test("other rules' alerts in the sink do not move the handover", async () => {
  const { successor } = await replace([], {
    'SELECT\n': [alertAt(LAST, 'd1'), alertAt(LAST + DAY, 'd2', false)],
  });
  expect(successor.handover).toMatchObject({ lastMs: LAST, digests: ['d1'] });
});

test.each([
  [
    [
      [0, false],
      [0, true],
      [1, false],
    ],
    0,
  ],
  [
    [
      [0, false],
      [1, true],
    ],
    1,
  ],
])('a topic whose oldest records are %j gets %d warnings of lost history', async (rows, count) => {
  const { warnings } = await replace([], { 'SELECT kafka_partition': Object.assign(rows, { pageSize: 5 }) });
  expect(warnings.filter((warning) => warning.includes('no longer holds the rows from'))).toHaveLength(count);
});

test('more last alerts than a script can hold shorten the overlap, and that is said', async () => {
  const rows = Array.from({ length: 3001 }, (_, index) => alertAt(LAST - index, `d${index}`));
  const { successor, warnings } = await replace([], { 'SELECT\n': Object.assign(rows, { pageSize: 5000 }) });
  expect(successor.handover.fromMs).toBe(LAST - 2999);
  expect(successor.handover.digests).toHaveLength(3000);
  expect(warnings).toEqual([expect.stringContaining('over 3,000 alerts')]);
});

test.each([
  [[], () => [], 'POOLING', /^$/],
  [
    [],
    fails('This server does not host this topic-partition.'),
    undefined,
    /create alerts and alerts-rejects/,
  ],
  [[], fails('Timed out waiting for a node assignment.'), undefined, /cannot reach the Kafka broker/],
  [['properties.security.protocol=SASL_SSL'], () => [], undefined, /add --sink-property/],
  [['sink.transaction-naming-strategy=INCREMENTING'], () => [], 'INCREMENTING', /^$/],
])(
  'transactional ids are pooled only where a job can start that way, case %#',
  async (properties, query, naming, told) => {
    const { client, notices, warnings } = await mockGateway({
      rowsOf: (sql) => (sql.startsWith('SELECT') ? query() : []),
    });
    const { job } = await compiled([...TOPICS, ...properties.flatMap((pair) => ['--sink-property', pair])]);
    const { sinks } = await withPooling(client, job);
    for (const { properties } of Object.values(sinks))
      expect(properties.get('sink.transaction-naming-strategy')).toBe(naming);
    expect([...notices, ...warnings].join('')).toMatch(told);
  },
);
