import { expect, test } from 'vitest';
import { runRuleTests } from '../../src/engine/rule-tests/run-tests.js';
import { Random } from '../../src/generate/random.js';
import { START } from '../support/run.js';
import { DAY_MS, history, isLargeOnTheWeb, suggestOn } from './support.js';

const PLANTED = history({ isFraud: isLargeOnTheWeb });

function expectTestsToPass(text) {
  const { tests, ruleCount, warnings } = runRuleTests({ name: 'rules.yaml', text });
  expect(tests.map(({ passed }) => passed)).toEqual(Array(ruleCount + 1).fill(true));
  expect(warnings).toEqual([]);
}

test('one planted cause gives one rule, in plain words and with tests that pass', async () => {
  const { rules, heldOut, text } = await suggestOn(PLANTED, { maxRules: 10 });
  expect(rules).toMatchObject([
    {
      id: 'large-amount-and-channel-web',
      description: expect.stringMatching(/^The amount is at least 100.*, and the channel is web\.$/),
      when: "amount >= 100 and channel = 'web'",
    },
  ]);
  expect(heldOut.averagePrecision).toBeGreaterThan(0.95);
  expectTestsToPass(text);
  expect(text).not.toMatch(/c1\d{3}/);
});

test('it builds a window where only history tells the fraud', async () => {
  const shape = (row, _random, index) => {
    if (index % 60 < 6) row.accountId = `c${1000 + (Math.floor(index / 60) % 150)}`;
    row.isLate = index % 60 >= 2 && index % 60 < 6;
  };
  const rows = history({ shape, isFraud: ({ isLate }) => isLate }).map(({ isLate: _, ...row }) => row);
  const { rules, heldOut, text } = await suggestOn(rows, { maxRules: 1 });
  expect(rules[0].when).toMatch(/^account_count_1h >= 3/);
  expect(heldOut.total.recall).toBeGreaterThan(0.95);
  expectTestsToPass(text);
});

test('features of labels wait for the label delay', async () => {
  const shape = (row, random) => Object.assign(row, { terminal_id: `t${random.integer(1, 80)}` });
  const isFraud = ({ terminal_id }) => ['t3', 't17', 't40', 't41'].includes(terminal_id);
  const { rules, text } = await suggestOn(history({ shape, isFraud }), {
    maxRules: 1,
    labelDelayMs: 2 * DAY_MS,
  });
  expect(rules[0].description).toMatch(/terminal/);
  expect(new Set(text.match(/(?<=delay: )\w+/g))).toEqual(new Set(['2d']));
  expect(text).not.toMatch(/\bt(3|17|40|41)\b/);
  expectTestsToPass(text);
});

test('a receiver that is an account gets features of the money that came in', async () => {
  let mule;
  const shape = (row, random, index) => {
    row.receiver = `c${random.integer(1000, 1149)}`;
    if (index % 25 === 1)
      Object.assign(row, { accountId: mule.receiver, amount: mule.amount, channel: 'planted' });
    mule = row;
  };
  const rows = history({ shape, isFraud: ({ channel }) => channel === 'planted' });
  const { text, heldOut } = await suggestOn(rows, { maxRules: 1, ignore: ['channel'] });
  expect(text).toMatch(/key: receiver, lookup: accountId/);
  expect(heldOut.averagePrecision).toBeGreaterThan(0.8);
  expectTestsToPass(text);
});

test.each([1, 2, 3, 4])('shuffled labels give no rules (seed %i)', async (seed) => {
  const random = new Random(seed);
  const labels = PLANTED.map(({ label }) => [random.between(0, 1), label]).sort(([a], [b]) => a - b);
  const rows = PLANTED.map((row, index) => ({ ...row, label: labels[index][1] }));
  expect(await suggestOn(rows, { seed })).toMatchObject({ rules: [], decisions: null, text: undefined });
});

test('rules that only held in the past are not written', async () => {
  const isFraud = ({ amount, timestamp }, random) =>
    timestamp < '2026-01-17' ? amount > 170 : random.chance(0.055);
  const { rules, heldOut } = await suggestOn(history({ isFraud }), { labelDelayMs: 30 * DAY_MS });
  expect(heldOut.averagePrecision).toBeLessThan(2 * heldOut.chance);
  expect(rules).toEqual([]);
});

test('rows after the end change nothing', async () => {
  const untilMs = START + 24 * DAY_MS;
  const changed = PLANTED.map((row) =>
    Date.parse(row.timestamp) < untilMs ? row : { ...row, amount: 7, channel: 'kiosk', label: 1 - row.label },
  );
  const { path: _, ...before } = await suggestOn(PLANTED, { untilMs });
  expect(before.rules).not.toEqual([]);
  expect(await suggestOn(changed, { untilMs })).toMatchObject(before);
});

test('leaks and personal traits are left out and named, unless they are asked for', async () => {
  const random = new Random(2);
  const rows = PLANTED.map((row) => ({
    ...row,
    reason: row.label && random.chance(0.4) ? random.pick(['stolen', 'lost']) : '',
    gender: random.pick(['f', 'm']),
  }));
  const { leftOut, text } = await suggestOn(rows);
  expect(leftOut).toMatchObject([
    { column: 'reason', cause: 'leak' },
    { column: 'gender', cause: 'trait' },
  ]);
  expect(text).not.toMatch(/reason|gender/);
  const asked = await suggestOn(rows, { use: ['Reason'], ignore: ['channel'] });
  expect(asked.leftOut.map(({ column }) => column)).toEqual(['channel', 'gender']);
  expect(asked.text).toMatch(/when: .*reason/);
});

test("users' names and values stay text in expressions, messages and YAML", async () => {
  const odd = `it's {web}: #1, "new"`;
  const rows = PLANTED.map(({ channel, ...row }) => ({
    ...row,
    'Kanal (not) #': channel === 'web' ? odd : channel,
  }));
  const { rules, text, heldOut } = await suggestOn(rows);
  expect(rules[0].when).toContain(`\`Kanal (not) #\` = 'it''s {web}: #1, "new"'`);
  expect(heldOut.averagePrecision).toBeGreaterThan(0.95);
  expectTestsToPass(text);
});

test('the file has the derived columns and the time zone that it was learned with', async () => {
  const isFraud = ({ amount, timestamp }) => amount >= 60 && /T0[0-3]/.test(timestamp);
  const load = { maps: ['amount=amount * 10'] };
  const { rules, text } = await suggestOn(history({ isFraud }), {
    load,
    timezone: 'Asia/Tokyo',
    maxRules: 1,
  });
  expect(rules[0].when).toMatch(/^hour between 9 and 12 and amount >= (590|600|610)$/);
  expect(text).toMatch(/^timezone: Asia\/Tokyo\n\ncolumns:\n {2}amount: amount \* 10$/m);
  expectTestsToPass(text);
});

test('beside existing rules it learns what they miss, and takes their decisions', async () => {
  const text = `decisions: { review: 2, block: 5 }\nrules: [{ id: small-amount, when: "amount >= 100 and channel = 'web'", score: 2 }]`;
  const rows = history({ isFraud: (row) => isLargeOnTheWeb(row) || row.amount < 9 });
  const { rules, decisions, heldOut } = await suggestOn(rows, { existing: [{ name: 'old.yaml', text }] });
  expect(rules).toMatchObject([
    { id: 'small-amount-2', when: expect.stringMatching(/^amount < (8\.9|9|9\.1)$/) },
  ]);
  expect(decisions).toEqual({ review: 2, block: 5 });
  expect(heldOut.before.total.recall).toBeLessThan(0.7);
  expect(heldOut.total).toMatchObject({ recall: expect.closeTo(1, 1), precision: expect.closeTo(1, 1) });
});

test.each([
  ['too few frauds', PLANTED.slice(0, 100), {}, /^\d frauds? in the input, and rules need 10/],
  [
    'no genuine rows',
    PLANTED.map((row) => ({ ...row, label: row.label || '' })),
    {},
    /if an empty label means genuine/,
  ],
  [
    'one time',
    PLANTED.map((row) => ({ ...row, timestamp: PLANTED[0].timestamp })),
    {},
    /all frauds have one time/,
  ],
  ['an early end', PLANTED, { untilMs: 0 }, /give a later --to/],
  ['no labels', PLANTED.map(({ label: _, ...row }) => row), {}, /name their column with --label/],
  ['a misspelt column', PLANTED, { ignore: ['chanel'] }, /--ignore: "chanel" .* did you mean "channel"/],
])('%s: the error says so', async (_name, rows, overrides, message) => {
  await expect(suggestOn(rows, overrides)).rejects.toThrow(message);
});
