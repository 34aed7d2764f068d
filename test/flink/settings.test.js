/** The settings that a job ends up with, and that every check goes by those. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { durationIn } from '../../src/flink/settings.js';
import { TieFinder } from '../../src/flink/ties.js';
import { folderWith } from '../support/cli.js';
import { compiled } from './support.js';

const BROKER = 'kafka://127.0.0.1:9092';
const TOPICS = ['--source', `${BROKER}/p`, '--sink', `${BROKER}/alerts`];
const ROWS =
  'accountId,timestamp,amount,ip\na,2026-01-01T00:00:00Z,0.50,x\na,2026-01-01T00:00:30Z,900.00,y\n';
const RETAINED = "SET 'execution.checkpointing.externalized-checkpoint-retention' = 'RETAIN_ON_CANCELLATION'";

test('checkpoints outlive a job that has a sink or a folder for them', async () => {
  const source = TOPICS.slice(0, 2);
  expect((await compiled(TOPICS)).script).toContain(RETAINED);
  expect((await compiled([...source, '--checkpoint', 's3://b/c'])).script).toContain(RETAINED);
  expect((await compiled(source)).script).not.toContain(RETAINED);
});

test("no job's transactional id prefix is, or begins, another's; a new threshold keeps it", async () => {
  const table = (topic) =>
    `CREATE TABLE t (accountId STRING, \`timestamp\` BIGINT, amount DOUBLE) WITH ('topic' = '${topic}')`;
  const rules = 'rules: [{ id: other, when: amount > 5 }]';
  const cwd = folderWith({
    'a.csv': ROWS,
    'b.csv': ROWS,
    'a.sql': table('a'),
    'b.sql': table('b'),
    'r.yaml': rules,
  });
  const prefixesOf = async (args) =>
    (await compiled([...TOPICS, ...args])).script.match(/(?<='sink.transactional-id-prefix' = ')[^']*/g);
  const jobs = [
    [],
    ...['a.csv', 'b.csv', 'a.sql', 'b.sql'].map((name) => ['--source', join(cwd, name)]),
    ['--source', 'kafka://127.0.0.1:9093/p'],
    ['--source-property', 'topic=q'],
    ['--set', 'pipeline.name=second'],
    ['--where', 'amount > 0'],
    ['--rules', join(cwd, 'r.yaml')],
  ];
  const prefixes = (await Promise.all(jobs.map(prefixesOf))).flat();
  expect(prefixes).toHaveLength(2 * jobs.length);
  for (const prefix of prefixes) expect(prefixes.filter((other) => other.startsWith(prefix))).toHaveLength(1);
  expect(await prefixesOf(['--large', '700', '--parallelism', '3'])).toEqual(prefixes.slice(0, 2));
});

test.each([
  [
    ['--set', 'execution.checkpointing.interval=1h'],
    '--set execution.checkpointing.interval must be at most half of the 15m',
  ],
  [['--set', 'execution.checkpointing.interval=0'], 'must be 10ms or more'],
  [['--set', 'execution.checkpointing.interval=1.5h'], 'which Flink cannot read'],
  [['--set', 'execution.checkpointing.min-pause=20 min'], 'min-pause must be at most half'],
  [['--set', 'pipeline.auto-watermark-interval=0'], 'would keep time from moving'],
  [['--sink-property', 'properties.transaction.timeout.ms=15m'], 'a number of milliseconds'],
  [['--source-property', 'topic=p;alerts'], '--sink lies in the source'],
  [['--source-property', 'topic=p;alerts-rejects'], '--rejects lies in the source'],
  [['--sink-property', 'topic=p'], '--sink lies in the source'],
  [['--rejects-property', 'topic=alerts'], 'mixed with the alerts'],
  [['--sink-property', 'topic=a;b'], 'one topic only'],
  [
    ['--source', 's3://b/in.json', '--sink', 'out', '--sink-property', 'path=s3://b/in.json/out'],
    '--sink lies in the source',
  ],
  [
    [
      '--sink-property',
      'sink.transactional-id-prefix=x',
      '--rejects-property',
      'sink.transactional-id-prefix=x',
    ],
    'shut each other out',
  ],
  [['--source', 's3://b/in.json', '--group', 'g'], '--group is for a source that is a topic'],
  [['--group', 'g', '--source-property', 'properties.group.id=h'], 'name one consumer group'],
])('%j is refused', async (args, message) => {
  await expect(compiled([...TOPICS, ...args])).rejects.toThrow(message);
});

test.each([
  [['--checkpoint-every', '1h', '--set', 'execution.checkpointing.interval=1min']],
  [['--checkpoint-every', '1h', '--sink-property', 'sink.delivery-guarantee=at-least-once']],
  [['--checkpoint-every', '1h', '--sink-property', 'properties.transaction.timeout.ms=7200000']],
])('%j is in order', async (args) => {
  expect((await compiled([...TOPICS, ...args])).warnings).toEqual([]);
});

test.each([
  ['execution.checkpointing.mode=AT_LEAST_ONCE', 'repeat alerts'],
  ['execution.state-recovery.ignore-unclaimed-state=true', 'use flink run --replace'],
])('--set %s is warned of', async (setting, words) => {
  expect((await compiled([...TOPICS, '--set', setting])).warnings).toEqual([expect.stringContaining(words)]);
});

test("durations are read in Flink's spellings", () => {
  const texts = {
    250: 250,
    ' 3 Secs': 3000,
    '2m': 120_000,
    '1 day': 86_400_000,
    PT1H30M: 5_400_000,
    '5000µs': 5,
  };
  for (const [text, durationMs] of Object.entries(texts))
    expect(durationIn(new Map([['k', text]]), 'k')).toBe(durationMs);
});

test('rejects go beside the topic or the folder that the alerts really go to', async () => {
  const { job } = await compiled([...TOPICS, '--sink-property', 'topic=cases']);
  expect(job.sinks).toMatchObject({ alerts: { topic: 'cases' }, rejects: { topic: 'cases-rejects' } });
  const folders = await compiled([...TOPICS, '--sink', 'out', '--sink-property', 'path=s3://b/cases']);
  expect(folders.script.match(/(?<='path' = ').*(?=')/g)).toEqual(['s3://b/cases', 's3://b/cases-rejects']);
});

test('--group commits offsets, which takes checkpoints', async () => {
  const { script } = await compiled([...TOPICS.slice(0, 2), '--group', 'risk']);
  expect(script).toContain("'properties.group.id' = 'risk'");
  expect(script).toContain("'execution.checkpointing.interval' = '10000ms'");
  expect(script).toContain("'scan.startup.mode' = 'earliest-offset'");
});

test("a topic's partitions are read in short turns, and a short --idle is told to risk their history", async () => {
  const usual = await compiled(TOPICS);
  expect(usual.script).toContain("'properties.max.partition.fetch.bytes' = '32768'");
  expect(usual.notices.join('')).not.toContain('--idle');
  for (const args of [
    ['--idle', '10s'],
    ['--set', 'table.exec.source.idle-timeout=10 s'],
  ]) {
    expect((await compiled([...TOPICS, ...args])).notices.join('')).toContain('over 10s to reach');
  }
});

test('--idle 0 is told to hold alerts back if a subtask has no partition', async () => {
  const warningsWith = async (...args) =>
    (await compiled([...TOPICS, '--idle', '0', ...args])).warnings.join('');
  expect(await warningsWith()).toContain('keep --parallelism at or under the number of partitions');
  expect(await warningsWith('--source-property', 'topic=p;q')).toContain('scan.parallelism=1');
  expect(await warningsWith('--source-property', 'scan.parallelism=1')).not.toContain('--idle');
  expect(await warningsWith('--parallelism', '1')).not.toContain('--idle');
});

test('a watched folder is a live source', async () => {
  const absence = 'rules: [{ id: r, sequence: [amount < 1, { absent: amount > 1 }], within: 1m }]';
  const cwd = folderWith({ 'in/a.csv': ROWS, 'r.yaml': absence });
  const args = ['--source', join(cwd, 'in'), '--rules', join(cwd, 'r.yaml')];
  const { script, warnings } = await compiled([...args, '--source-property', 'source.monitor-interval=10s']);
  expect(script).toContain("'table.exec.source.idle-timeout' = '60000ms'");
  expect(script).toContain("THEN 'future'");
  expect(warnings).toEqual([
    expect.stringContaining('set --max-delay'),
    expect.stringContaining('one millisecond'),
  ]);
  expect((await compiled(args)).warnings).toEqual([expect.stringContaining('at the end of the input')]);
});

describe('equal times', () => {
  const rules = `rules:
    - { id: by-account, sequence: [amount < 1, amount > 1], within: 1m }
    - { id: by-ip, key: ip, sequence: [amount < 1, amount > 1], within: 1m }
    - { id: by-formula, key: lower(ip), sequence: [amount < 1, amount > 1], within: 1m }`;

  test.each([
    ['b,2026-01-01T00:00:01Z,1.50,x', undefined],
    ['b,2026-01-01T00:00:00Z,1.50,z', 'by-formula'],
    ['b,2026-01-01T00:00:00Z,1.50,x', 'by-ip and by-formula'],
    ['a,2026-01-01T00:00:00Z,1.50,z', 'by-account and by-formula'],
  ])('with %s in another file are warned of for %s', async (row, ids) => {
    const cwd = folderWith({
      'in/a.csv': ROWS,
      'in/b.csv': `${ROWS.split('\n')[0]}\n${row}\n`,
      'r.yaml': rules,
    });
    const { warnings } = await compiled(['--source', join(cwd, 'in'), '--rules', join(cwd, 'r.yaml')]);
    expect(warnings.map((warning) => warning.split(':')[0])).toEqual(ids ? [ids] : []);
  });

  test('are not ruled out for a row that lies further back than is remembered', () => {
    const finder = new TieFinder([]);
    for (let timeMs = 0; timeMs < 250_000; timeMs++) finder.add(timeMs, ['a']);
    expect(finder.ties).toEqual({ time: false, account: false, columns: [] });
    finder.add(5, ['a']);
    expect(finder.ties).toBeUndefined();
  });
});
