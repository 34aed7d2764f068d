import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { createEngine, fileSource, Job, TestHarness } from '../../src/index.js';
import { loadRuleText } from '../../src/language/load.js';
import { folderWith, ROOT } from '../support/cli.js';
import { csvOf, runOn, START } from '../support/run.js';

const RULES = `
params: { limit: 100 }
decisions: { review: 1, block: 3 }
rules:
  - { id: spent, features: { total: { sum: amount, over: 1h } }, when: total > $limit, message: "{total} in all" }
  - { id: on-trial, when: amount = 77, shadow: true, score: 9 }
  - { id: unshipped, sequence: [amount = 5, absent: amount = 6], within: 200ms }`;

async function engineWith(options = {}, folder = folderWith({ 'rules.yaml': RULES })) {
  const engine = await createEngine({
    rules: join(folder, 'rules.yaml'),
    onWarning: expect.unreachable,
    ...options,
  });
  onTestFinished(engine.close);
  return engine;
}

test('decide answers at once, by the parameters, and a dry run does not count', async () => {
  const { decide } = await engineWith({ params: { limit: 50 } });
  const row = { accountId: 12345678901234567891n, timestamp: 0, amount: 30 };
  expect(decide(row)).toEqual({ decision: 'allow', score: 0, matches: [] });
  const match = {
    rule: 'spent',
    key: '12345678901234567891',
    score: 1,
    message: '60 in all',
    values: { total: 60 },
  };
  for (const dryRun of [true, true, false])
    expect(decide({ ...row, timestamp: new Date(5000) }, { dryRun })).toEqual({
      decision: 'review',
      score: 1,
      matches: [match],
    });
  expect(decide({ accountId: 'b', amount: 77 })).toMatchObject({
    score: 1,
    matches: [{}, { rule: 'on-trial', shadow: true }],
  });
});

test.each([START / 1000, START, new Date(START)])(
  'after the time %s, seconds are read as seconds',
  async (timestamp) => {
    const { decide } = await engineWith();
    const totalAt = (time) =>
      decide({ accountId: 'a', timestamp: time, amount: 200 }).matches[0].values.total;
    expect([timestamp, START / 1000 + 36_000, START + 36_001_000].map(totalAt)).toEqual([200, 200, 400]);
  },
);

test('a mistake gets a clear error, and does not count', async () => {
  const { decide, close } = await engineWith({ onWarning() {} });
  const row = { accountId: 'a', timestamp: START, amount: 99 };
  for (const [wrong, text] of [
    [{ accountId: 'a' }, 'amount'],
    [{ ...row, amount: Number.NaN }, '"amount" is NaN'],
    [{ ...row, timestamp: new Date('x') }, 'invalid Date'],
    [{ ...row, accountId: 2 ** 60 }, 'as text or as a bigint'],
    [{ ...row, timestamp: Date.now() + 3_600_000 }, 'in the future'],
    [undefined, 'takes a transaction'],
  ])
    expect(() => decide(wrong)).toThrow(text);
  expect(() => decide(row, { dryrun: true })).toThrow('no option "dryrun"');
  expect(decide(row).decision).toBe('allow');
  await close();
  expect(() => decide(row)).toThrow('has been closed');
  await expect(createEngine({ rule: 'cards' })).rejects.toThrow('no option "rule"');
  await expect(createEngine()).rejects.toThrow('needs rules');
  await expect(engineWith({ params: { limt: 1 } })).rejects.toThrow('limt');
});

test('deadlines go to onAlert: as rows move time on, and with idleMs as the clock does', async () => {
  const alerts = [];
  const { decide } = await engineWith({
    onAlert: ({ rule, key, time }) => alerts.push([rule, key, time]),
    idleMs: 10,
  });
  decide({ accountId: 'a', timestamp: 0, amount: 5 });
  decide({ accountId: 'b', timestamp: 9000, amount: 500 }, { dryRun: true });
  expect(alerts).toEqual([]);
  decide({ accountId: 'b', timestamp: 1000, amount: 5 });
  expect(alerts).toEqual([['unshipped', 'a', 200]]);
  await expect.poll(() => alerts.at(-1), { timeout: 30_000 }).toEqual(['unshipped', 'b', 1200]);
});

test('a checkpoint passes from a run on files to an engine and back, and has one user at a time', async () => {
  const folder = folderWith({
    'rules.yaml': RULES,
    'a.csv': csvOf([['a', 0, 40]]),
    'b.csv': csvOf([['a', 9, 1]]),
  });
  const directory = join(folder, 'state');
  const detect = (name) =>
    runOn([join(folder, name)], {
      rules: programRules(loadRuleText(RULES)),
      checkpoint: { directory, everyMs: 1000, drain: false },
    });
  await detect('a.csv');
  const engine = await engineWith({ checkpoint: directory }, folder);
  expect(engine.decide({ accountId: 'a', timestamp: START + 1000, amount: 70 }).matches[0].values).toEqual({
    total: 110,
  });
  await expect(engineWith({ checkpoint: directory }, folder)).rejects.toThrow('in use by this process');
  await engine.close();
  expect((await detect('b.csv')).alerts).toMatchObject([{ message: '111 in all' }]);
});

test('a pack decides on the rows of fileSource as a run on their file does', async () => {
  const path = join(ROOT, 'fixtures/transactions.csv');
  const rules = programRules(loadRuleText(readFileSync(join(ROOT, 'fixtures/rules/cards.yaml'), 'utf8')));
  const { decide, close } = await createEngine({ rules: ['cards'] });
  const [job, found] = [new Job(), []];
  job
    .source('rows', fileSource(path))
    .map((row) => decide(row))
    .filter('flagged', ({ decision }) => decision !== 'allow')
    .sink('found', ({ matches }) => found.push(...matches.map(({ message }) => message)));
  await job.execute();
  await close();
  expect(found).not.toEqual([]);
  expect(found).toEqual((await runOn([path], { rules })).alerts.map(({ message }) => message));
});

test('map and filter belong to their own branch, keep the time, and are blamed by name', async () => {
  const [job, seen] = [new Job(), []];
  const rows = job.source('rows', [1, 2, 3], { timestamp: (value) => 10 * value });
  const stamp = { processElement: (value, { timestamp }, out) => out.collect([value, timestamp]) };
  rows
    .filter((value) => value !== 2)
    .map((value) => -value)
    .keyBy('all', () => 0)
    .process('stamp', stamp)
    .sink('a', (value) => seen.push(value));
  rows.sink('b', (value) => seen.push(value));
  await job.execute();
  expect(seen).toEqual([[-1, 10], 1, 2, [-3, 30], 3]);
  const failing = new Job();
  failing
    .source('rows', [{ timestamp: 1 }])
    .filter('lookup', async () => false)
    .sink('none', () => {});
  await expect(failing.execute()).rejects.toThrow(/lookup.*synchronous/);
});

test("a harness's rows need no fields, file or line", () => {
  const fn = { processElement: (row, _context, out) => out.collect([row, row.fields.merchant, row.file]) };
  const [harness, row] = [
    new TestHarness(fn, ({ accountId }) => accountId),
    { accountId: 'a', timestamp: 0, amount: 1 },
  ];
  harness.processElement(row);
  expect(harness.output).toEqual([[row, undefined, 'test']]);
});
