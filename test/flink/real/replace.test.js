/** The steps of docs/flink-operations.md. */
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, fraudctl, jsonLines } from '../../support/cli.js';
import { comparable, jobState, localAlerts, ndjson, recordsIn, rest, runTool, submit } from './support.js';
import { BROKER, createTopic, produce, ticks, url, watch } from './topics.js';

const rowAt = (accountId, timeMs, amount) => ({
  accountId,
  timestamp: new Date(timeMs).toISOString(),
  amount,
});

test('a running job gains a rule, and a burst that began before the change alerts once', async () => {
  const before = `decisions: { review: 1, block: 2 }
rules:
    - { id: burst, where: amount = 77.77, features: { n: { count: rows, over: 30d } }, when: n >= 3, suppress: 30d }
    - { id: pair, sequence: [amount < 10, amount > 60], within: 2d }
    - { id: lonely, sequence: [amount > 150, { absent: amount > 0 }], within: 6h }
    - { id: tightened, where: amount = 66.66, features: { n: { count: rows, over: 30d } }, when: n >= 3, suppress: 30d }`;
  const after = `${before.replace(/(tightened.*)n >= 3/, '$1n >= 2')}
    - { id: watched, when: amount = 66.66, suppress: 30d }
    - { id: added, features: { n: { count: rows, over: 2d } }, when: n >= 5 }`;
  const generated = jsonLines(fraudctl(['generate', 'cards', '--count', '1800', '--accounts', '100']).stdout);
  const ends = [599, 1199, 1799].map((index) => Date.parse(generated[index].timestamp));
  // Of each account's four rows, the third alerts and the fourth is suppressed.
  const bursts = (part, counts) =>
    Object.entries(counts).flatMap(([account, count]) =>
      Array.from({ length: count }, (_, index) => rowAt(account, ends[part] + 1 + index, 77.77)),
    );
  const parts = [{ open: 2, alerted: 3 }, { open: 2, alerted: 1, later: 2 }, { later: 2 }].map(
    (counts, part) =>
      [
        ...generated.slice(600 * part, 600 * (part + 1)),
        ...bursts(part, counts),
        // The new and the changed rule match these rows from before the change, which must not silence them.
        ...(part === 0 ? [1, 2].map((ms) => rowAt('unalerted', ends[0] - 86_400_000 + ms, 66.66)) : []),
        ...(part === 1 ? [rowAt('unalerted', ends[1] + 5, 66.66)] : []),
        ...ticks(ends[part] + 10),
      ].sort((a, b) => a.timestamp.localeCompare(b.timestamp)),
  );
  const cwd = folderWith({ 'rules.yaml': before, ...Object.fromEntries(parts.map(ndjson).entries()) });
  const locally = (...files) => localAlerts([...files, '--rules', 'rules.yaml'], cwd);

  const [payments, alerts] = await Promise.all([createTopic(3), createTopic(2)]);
  await Promise.all([createTopic(1, `${alerts}-rejects`), produce(payments, parts[0])]);
  const committed = watch(alerts);
  const expectCommitted = async (expected) => {
    await expect.poll(() => committed().length).toBeGreaterThanOrEqual(expected.length);
    expect(comparable(committed())).toEqual(comparable(expected));
  };
  const args = [
    ...['--rules', 'rules.yaml', '--source', url(payments), '--sink', url(alerts), '--idle', '0'],
    ...['--name', payments, '--group', payments, '--checkpoint', 'checkpoints', '--checkpoint-every', '1s'],
  ];
  const old = await submit(args, cwd);
  const byOldJob = locally('0');
  await expectCommitted(byOldJob);

  writeFileSync(join(cwd, 'rules.yaml'), after);
  const { jobId, stderr } = await submit([...args, '--replace', old.jobId], cwd);
  expect(await jobState(old.jobId)).toBe('FINISHED');
  expect(stderr).not.toMatch(/no longer holds|pile up|cannot/);
  const [from] = /(?<=the new job alerts from )\S+/.exec(stderr);
  expect(ends[0] - Date.parse(from)).toBeLessThan(62_000);
  const idOf = ({ rule, key, time }) => `${rule} ${key} ${time}`;
  const raised = new Set(byOldJob.map(idOf));
  const unalerted = localAlerts(['0', '1', '--rules', 'rules.yaml', '--no-suppress'], cwd).filter(
    ({ rule, time }) => ['tightened', 'watched'].includes(rule) && time >= from,
  );
  expect(unalerted).toHaveLength(2);
  const sinceChange = (all) => [
    ...byOldJob,
    ...unalerted,
    ...all.filter((alert) => alert.time >= from && !raised.has(idOf(alert))),
  ];
  await produce(payments, parts[1]);
  await expectCommitted(sinceChange(locally('0', '1')));

  // A cancelled job's checkpoint is kept, and starts it again.
  await rest(`/jobs/${jobId}`, 'PATCH');
  await expect.poll(() => jobState(jobId)).toBe('CANCELED');
  const checkpoint = (await rest(`/jobs/${jobId}/checkpoints`)).latest.completed.external_path;
  expect(existsSync(new URL(`${checkpoint}/_metadata`))).toBe(true);
  await Promise.all([
    submit([...args, '--set', `execution.state-recovery.path=${checkpoint}`], cwd),
    produce(payments, parts[2]),
  ]);
  await expectCommitted(sinceChange(locally('0', '1', '2')));

  const keysOf = (id) => committed().flatMap(({ rule, key }) => (rule === id ? [key] : []));
  expect(keysOf('burst').sort()).toEqual(['alerted', 'later', 'open']);
  for (const id of ['pair', 'lonely', 'added']) expect(keysOf(id).length).toBeGreaterThan(5);

  const committedOffsets = async () => {
    const group = await runTool('kafka-consumer-groups.sh', [...BROKER, '--describe', '--group', payments]);
    const offsets = [...group.matchAll(new RegExp(`^${payments} +${payments} +\\d +(\\d+)`, 'gm'))];
    return offsets.reduce((sum, [, offset]) => sum + Number(offset), 0);
  };
  await expect.poll(committedOffsets).toBe(parts.flat().length);
  const transactions = await runTool('kafka-transactions.sh', [...BROKER, 'list']);
  // An id ends in its place in the pool. Without one, it would end in the number of a checkpoint.
  const places = transactions
    .split('\n')
    .flatMap((line) => (line.startsWith(payments) ? /\d+(?=\s)/.exec(line)[0] : []));
  expect(places).toContain('0');
  expect(Math.max(...places)).toBeLessThan(10);
});

test('a job from two topics to a folder is replaced after it was cancelled, and lost history is told', async () => {
  const start = Date.UTC(2026, 0, 1);
  const [first, second] = await Promise.all([createTopic(1), createTopic(1)]);
  const cwd = folderWith({
    'cut.json': JSON.stringify({
      version: 1,
      partitions: [
        { topic: first, partition: 0, offset: 1 },
        { topic: second, partition: 0, offset: 1 },
      ],
    }),
  });
  await Promise.all([
    produce(first, [null, rowAt('a', start, 0.5), rowAt('b', start + 2, 0.5), rowAt('x', start + 3, 5)]),
    produce(second, [null, rowAt('a', start + 1, 900), rowAt('y', start + 3, 5)]),
  ]);
  const args = [
    ...['--source', url(first), '--source-property', `topic=${first};${second}`, '--sink', 'alerts'],
    ...[
      '--name',
      first,
      '--idle',
      '0',
      '--source-property',
      'scan.parallelism=1',
      '--checkpoint-every',
      '1s',
    ],
  ];
  const keys = () =>
    recordsIn(join(cwd, 'alerts'))
      .map(({ key }) => key)
      .sort();
  const old = await submit(args, cwd);
  await expect.poll(keys).toEqual(['a']);
  await expect
    .poll(() =>
      recordsIn(join(cwd, 'alerts-rejects'))
        .map(({ reason, file, line }) => [reason, file, line])
        .sort(),
    )
    .toEqual([first, second].sort().map((topic) => ['skipped', `${topic}/0`, 0]));

  await rest(`/jobs/${old.jobId}`, 'PATCH');
  await Promise.all([
    runTool('kafka-delete-records.sh', [...BROKER, '--offset-json-file', join(cwd, 'cut.json')]),
    produce(first, [rowAt('b', start + 4, 400), rowAt('x', start + 5, 5)]),
    produce(second, [rowAt('y', start + 5, 5)]),
  ]);
  const { stderr } = await submit([...args, '--large', '300', '--replace', old.jobId], cwd);
  expect(stderr).toContain('no longer holds the rows from');
  await expect.poll(keys).toEqual(['a', 'b']);
});
