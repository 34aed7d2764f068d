/** Commands that run on this machine, on a real broker. test/sources/ has the cases that need none. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, inject, test } from 'vitest';
import { folderWith, fraudctl, jsonLines } from '../../support/cli.js';
import { LOGIN } from '../cluster/kafka.js';
import { RealTopic, runToEnd, start } from './local-kafka-support.js';

const { kafka, kafkaLogin } = inject('cluster');
const START = Date.UTC(2026, 0, 1);

const row = (accountId, seconds, amount = 5) => ({
  accountId,
  timestamp: new Date(START + seconds * 1000).toISOString(),
  amount,
});
const pair = (partition, accountId, seconds) => [
  [partition, row(accountId, seconds, 0.5)],
  [partition, row(accountId, seconds + 1, 900)],
];
const keysIn = (text) => jsonLines(text).map(({ key }) => key);

test('from a topic to topics, with tombstones, records of several lines and a group', async () => {
  const [topic, found] = await Promise.all([2, 1].map((partitions) => RealTopic.create(kafka, partitions)));
  // This one is made on demand.
  const bad = new RealTopic(kafka);
  await topic.write([
    [0, JSON.stringify(row('a', 0, 0.5), null, 2)],
    [0, null],
    [1, row('x', 1)],
    [1, 'oops'],
    [0, row('a', 2, 900)],
  ]);
  const cwd = folderWith();
  const args = [
    'detect',
    topic.url,
    '--until-end',
    '--out',
    found.url,
    '--rejects',
    bad.url,
    '--checkpoint',
    'state',
    '--group',
    'risk',
  ];
  const { status, stderr } = await runToEnd(args, cwd);
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/skipped 1 tombstone.*4 rows read: 3 evaluated/s),
  ]);
  const [[key, alert], ...others] = await found.records();
  expect([key, alert.fingerprint, others]).toEqual(['a', expect.stringMatching(/^\w{32}$/), []]);
  expect(alert.transactions.map(({ file, line }) => `${file}:${line}`)).toEqual([
    `${topic.name}/0:0`,
    `${topic.name}/0:2`,
  ]);
  expect(await bad.records()).toMatchObject([
    [`${topic.name}/1`, { file: `${topic.name}/1`, line: 1, raw: 'oops' }],
  ]);
  expect(await topic.committed('risk', [0, 1])).toEqual([3, 2]);
  expect(fraudctl(['state', 'info', 'state'], { cwd }).stdout).toContain(`${topic.name}/0: 3`);
});

test('backtest scores a topic as it does the file, in whatever order the records are', async () => {
  const cwd = folderWith();
  fraudctl(['generate', 'cards', '--count', '4000', '--fraud-rate', '5%', '--out', 'rows.ndjson'], { cwd });
  const topic = await RealTopic.create(kafka, 3);
  await topic.write(
    jsonLines(readFileSync(join(cwd, 'rows.ndjson'), 'utf8'))
      .reverse()
      .map((each) => [undefined, each]),
  );
  const [fromFile, fromTopic] = await Promise.all(
    ['rows.ndjson', topic.url].map((input) => runToEnd(['backtest', input, '--rules', 'cards'], cwd)),
  );
  expect(fromFile.stdout).toContain('card-testing');
  expect([fromTopic.status, fromTopic.stdout]).toEqual([0, fromFile.stdout]);
});

test('a live run waits for an open transaction, and picks up a new partition', async () => {
  const topic = await RealTopic.create(kafka, 2);
  await topic.write(pair(0, 'first', 0));
  const run = start(['detect', topic.url, '--json']);
  await run.until('"first"');
  await topic.transact(pair(0, 'aborted', 10), 'abort');
  await topic.transact(pair(0, 'slow', 20), async () => {
    await topic.write(pair(1, 'quick', 30));
    await sleep(1500);
    return 'commit';
  });
  await run.until('"quick"');
  await topic.admin('createPartitions', topic.name, 3, 60_000);
  await run.until(`${topic.name}/2 is new`, 'stderr');
  await topic.write(pair(2, 'new', 40));
  await run.until('"new"');
  run.child.kill('SIGTERM');
  const { status, stdout, stderr } = await run.ended();
  expect([status, keysIn(stdout)]).toEqual([143, ['first', 'slow', 'quick', 'new']]);
  expect(stderr).toContain('8 rows read: 8 evaluated');
});

test('records that were deleted before they were read are an error, whose advice works', async () => {
  const topic = await RealTopic.create(kafka, 1);
  const cwd = folderWith();
  const args = ['detect', topic.url, '--until-end', '--json', '--checkpoint', 'state'];
  await topic.write(pair(0, 'a', 0));
  expect(keysIn((await runToEnd(args, cwd)).stdout)).toEqual(['a']);
  await topic.write([...pair(0, 'b', 10), ...pair(0, 'c', 20)]);
  await topic.admin('deleteRecords', [{ topic: topic.name, partition: 0, offset: 4 }], { timeout: 60_000 });
  expect(await runToEnd(args, cwd)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/has lost 2 offsets.*--allow-gaps/),
  });
  expect(keysIn((await runToEnd([...args, '--allow-gaps'], cwd)).stdout)).toEqual(['c']);
});

test('a password comes from the environment, and no error shows one', async () => {
  const topic = await RealTopic.create(kafka, 1);
  await topic.write(pair(0, 'a', 0));
  const detect = (password, ...more) => {
    const properties = [
      'security.protocol=SASL_PLAINTEXT',
      'sasl.mechanism=PLAIN',
      `sasl.username=${LOGIN.username}`,
      `sasl.password=${password}`,
    ];
    const options = properties.flatMap((text) => ['--source-property', text]);
    return runToEnd(
      ['detect', `kafka://${kafkaLogin}/${topic.name}`, '--until-end', '--json', ...options, ...more],
      undefined,
      { SECRET: LOGIN.password },
    );
  };
  expect(keysIn((await detect('env:SECRET')).stdout)).toEqual(['a']);
  const failures = [
    [await detect('not-only-for-tests'), /Invalid username or password/],
    [await detect('env:SECRET', '--source-property', 'fetch.max.bytes=env:SECRET'), /fetch\.max\.bytes/],
    [await detect(LOGIN.password, '--amount', 'amont'), /amont/],
    [await detect('env:SECRET', `--source-propety=sasl.password=${LOGIN.password}`), /unknown option/],
  ];
  for (const [{ status, stderr }, cause] of failures) {
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
    expect(stderr).not.toContain(LOGIN.password);
  }
});

test('a topic that does not exist is an error, and is not made', async () => {
  const { status, stderr } = await runToEnd(['detect', new RealTopic(kafka).url]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/does not exist; check its name/)]);
});
