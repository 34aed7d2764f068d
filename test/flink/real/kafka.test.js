import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith, fraudctl, jsonLines } from '../../support/cli.js';
import { LOGIN } from '../cluster/kafka.js';
import {
  cluster,
  comparable,
  jobState,
  localAlerts,
  ndjson,
  rest,
  runOnFlink,
  startOnFlink,
  submit,
} from './support.js';
import { createTopic, produce, ticks, url, watch } from './topics.js';

/** For what Flink's REST API does in the background. */
async function operation(jobId, kind, trigger, body) {
  const { 'request-id': id } = await rest(`/jobs/${jobId}/${trigger}`, 'POST', body);
  const state = () => rest(`/jobs/${jobId}/${kind}/${id}`);
  await expect.poll(async () => (await state()).status?.id).toBe('COMPLETED');
  return (await state()).operation;
}

async function checkpoint(jobId) {
  const completed = async () => {
    await operation(jobId, 'checkpoints', 'checkpoints', {});
    return (await rest(`/jobs/${jobId}/checkpoints`)).counts.completed;
  };
  const before = (await rest(`/jobs/${jobId}/checkpoints`)).counts.completed;
  await expect.poll(completed).toBeGreaterThan(before);
}

test('each alert is committed once, through a killed task manager and a savepoint', async () => {
  const rules = `rules:
    - { id: pair, sequence: [amount < 10, amount > 60], within: 2d }
    - { id: busy, features: { rows: { count: rows, over: 3d } }, when: rows >= 6 and amount > 10, suppress: 1d }`;
  const generated = jsonLines(fraudctl(['generate', 'cards', '--count', '6000', '--accounts', '200']).stdout);
  const parts = [0, 1, 2].map((part) => {
    const rows = generated.slice(2000 * part, 2000 * (part + 1));
    return [...rows, ...ticks(Date.parse(rows.at(-1).timestamp) + 1)];
  });
  const cwd = folderWith({
    'rules.yaml': rules,
    ...Object.fromEntries(parts.map((rows, part) => [part, ndjson(rows)])),
  });
  const expected = [['0'], ['0', '1'], ['0', '1', '2']].map((files) =>
    comparable(localAlerts([...files, '--rules', 'rules.yaml'], cwd)),
  );
  expect(expected[0].length).toBeGreaterThan(20);

  const [payments, alerts] = await Promise.all([createTopic(3), createTopic(2)]);
  await createTopic(1, `${alerts}-rejects`);
  const [committed, written] = [watch(alerts), watch(alerts, 'read_uncommitted')];
  // Checkpoints are taken by hand, so that the kill is sure to fall between two.
  const args = [
    ...['--rules', 'rules.yaml', '--source', url(payments), '--sink', url(alerts), '--idle', '0'],
    ...['--set', 'state.backend.type=rocksdb', '--checkpoint-every', '7m'],
    ...['--set', 'execution.checkpointing.min-pause=7min'],
  ];
  const [{ jobId }] = await Promise.all([submit(args, cwd), produce(payments, parts[0])]);
  await expect.poll(() => written().length).toBe(expected[0].length);
  await checkpoint(jobId);
  await expect.poll(() => comparable(committed())).toEqual(expected[0]);

  await produce(payments, parts[1]);
  await expect.poll(() => written().length).toBe(expected[1].length);
  process.kill(Number(readFileSync(cluster.pidFile, 'utf8')), 'SIGKILL');
  // What came after the checkpoint is written a second time.
  await expect.poll(() => written().length).toBe(2 * expected[1].length - expected[0].length);
  expect(comparable(committed())).toEqual(expected[0]);
  const { location } = await operation(jobId, 'savepoints', 'stop', { drain: false });
  await expect.poll(() => comparable(committed())).toEqual(expected[1]);

  const restore = [
    '--set',
    `execution.state-recovery.path=${location}`,
    ...['--checkpoint-every', '1s', '--set', 'execution.checkpointing.min-pause=0'],
  ];
  await Promise.all([submit([...args, ...restore], cwd), produce(payments, parts[2])]);
  await expect.poll(() => committed().length).toBeGreaterThanOrEqual(expected[2].length);
  expect(comparable(committed())).toEqual(expected[2]);
});

test('alerts stream to the terminal past empty partitions; late and future rows are told; Ctrl-C cancels', async () => {
  const payments = await createTopic(4);
  const row = (accountId, second, amount) => ({
    accountId,
    timestamp: Date.UTC(2026, 0, 1, 0, 0, second),
    amount,
  });
  const future = { ...row('a', 0, 5), timestamp: '2999-01-01' };
  await produce(payments, [future, null, row('a', 1, 0.5), row('a', 1, 900), row('a', 30, 5)]);

  const run = startOnFlink(['--source', url(payments), '--idle', '2s', '--max-delay', '5s']);
  await run.until('Alert{id=a} small-then-large: 0.50 then 900.00, 0ms later');
  await run.until('2999-01-01T00:00:00.000Z is over a day ahead', 'stderr');
  // These fall on partitions that were idle, whose own watermarks have not moved.
  await produce(payments, ticks(row('a', 2).timestamp).slice(0, 9));
  await expect
    .poll(
      () => run.seen.stderr.match(/came after the watermark had reached 2026-01-01T00:00:24\.999Z/g)?.length,
    )
    .toBe(9);

  const [, jobId] = /job (\w+) has started/.exec(run.seen.stderr);
  expect(await jobState(jobId)).toBe('RUNNING');
  run.child.kill('SIGINT');
  const { status, stderr } = await run.ended();
  expect(stderr).toContain('10 rows could not be evaluated');
  expect(stderr).toContain('skipped 1 tombstone');
  expect(status).toBe(130);
  await expect.poll(() => jobState(jobId)).toBe('CANCELED');
});

test("a login module under Kafka's own name is refused with the name that works", async () => {
  const payments = await createTopic(1);
  await produce(
    payments,
    [0.5, 900].map((amount, index) => ({ accountId: 'a', timestamp: `2026-01-01T00:00:0${index}Z`, amount })),
  );
  const logIn = (module) =>
    runOnFlink([
      ...['--source', `kafka://${cluster.kafkaLogin}/${payments}`],
      ...[
        'scan.bounded.mode=latest-offset',
        'properties.security.protocol=SASL_PLAINTEXT',
        'properties.sasl.mechanism=PLAIN',
        `properties.sasl.jaas.config=${module} required username="${LOGIN.username}" password="${LOGIN.password}";`,
      ].flatMap((property) => ['--source-property', property]),
    ]);
  const refused = await logIn('org.apache.kafka.common.security.plain.PlainLoginModule');
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('in sasl.jaas.config, write') });
  const [advised] = /(?<=config, write )\S+/.exec(refused.stderr);
  expect(await logIn(advised)).toMatchObject({ status: 0, stdout: expect.stringContaining('Alert{id=a}') });
});
