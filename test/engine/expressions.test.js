import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { warningsOf } from '../../src/engine/rule-set.js';
import { roundDecimal, showValue } from '../../src/language/values.js';
import { bindText, matchesOf, Rig, rowsOf } from './rig.js';

const FIELDS = {
  n: '12.5',
  word: 'Café Río',
  none: null,
  flag: 'Yes',
  code: '0742',
  junk: '12abc',
  'Merchant City': 'Lyon',
  'card.country': 'FR',
  email: 'kim@shop.test',
  emoji: '😀😁x',
};

/** `previous` hands a value of any kind to the alert, unrounded. */
function evaluate(expression, { timezone = 'UTC', time = '2026-03-08T06:59:59Z' } = {}) {
  const file = {
    timezone,
    params: { limit: 100, window: '10m', name: 'x' },
    lists: { codes: ['0742', '11'] },
    rules: [{ id: 'r', features: { value: { previous: expression, over: '1s' } }, when: 'true' }],
  };
  const row = [Date.parse(time) / 1000, 20, FIELDS];
  return matchesOf(JSON.stringify(file), rowsOf(row, row))[1].values.value;
}

test.each([
  ['1 + 2 * 3 - -4', 11],
  ['(1 + 2) * 3 / 2', 4.5],
  ['-7 % 3', -1],
  ['-amount', -20],
  ['amount / 0', null],
  ['amount % 0', null],
  ['1e308 * amount', null],
  ['n + 1', 13.5],
  ['none + 1', null],
  ['junk + 1', null],
  ['missing', null],
  ['10m', 600_000],
  ['$window / 1m + $limit', 110],
  ['n > 9', true],
  ['n = 12.50', true],
  ['n == 12.5 and n != 1 and n <> 2', true],
  ["n = '12.50'", false],
  ['code = 0742', true],
  ['code = 742', true],
  ['code in @codes', true],
  ["'742' in @codes", false],
  ['code not in [0742]', false],
  ['amount in [10, 20]', true],
  ['none in @codes', null],
  ['none not in @codes', null],
  ['not none > 1', null],
  ['none > 1 or true', true],
  ['none > 1 or false', null],
  ['none > 1 and false', false],
  ['none > 1 and true', null],
  ['none is null and n is not null', true],
  ['flag and true', true],
  ['word and true', null],
  ['(amount > 1) + (amount > 2)', 2],
  ['`Merchant City`', 'Lyon'],
  ['card.country', 'FR'],
  ["'it''s'", "it's"],
  ['abs(-2.5)', 2.5],
  ['round(2.5) + round(-0.5)', 2],
  ['round(1.005, 2)', 1.01],
  ['round(1250, -2)', 1300],
  ['least(3, n, 7)', 3],
  ['greatest(3, n)', 12.5],
  ['greatest(3, none, 4)', null],
  ['coalesce(none, junk, 5)', 5],
  ["coalesce(none, 'x')", 'x'],
  ["if(none > 1, 'a', 'b')", 'b'],
  ['if(amount > 1, n, 0)', 12.5],
  ['lower(word)', 'café río'],
  ["contains(word, 'é R') and starts_with(word, 'Caf') and ends_with(word, 'ío')", true],
  ["contains(word, '.*')", false],
  ['left(code, 2)', '07'],
  ['left(emoji, 1)', '😀'],
  ['right(emoji, 2)', '😁x'],
  ['right(code, 9)', '0742'],
  ['right(code, 0)', null],
  ['left(code, -1)', null],
  ['left(amount, 1)', '2'],
  ["split_part(email, '@', 2)", 'shop.test'],
  ["split_part(email, '@', 3)", null],
  ["split_part(email, '@', 0)", null],
  ["time('1970-01-02T01:00:00+01:00')", 86_400_000],
  ['time(word)', null],
  ['round(distance_km(0, 0, 0, 180))', 20_015],
  ['round(distance_km(51.5074, -0.1278, 48.8566, 2.3522))', 344],
  ['distance_km(1, 2, 1, 2)', 0],
  ['distance_km(1, 2, none, 2)', null],
  ['hour * 10 + weekday', 67],
  ["weekday(time('1969-12-29')) + hour(-1)", 24],
  ['hour(1e300)', null],
])('%s is %s', (expression, value) => {
  expect(evaluate(expression)).toBe(value);
});

test.each([
  ['America/New_York', '2026-03-08T06:59:59Z', 107],
  ['America/New_York', '2026-03-08T07:00:00Z', 307],
  ['America/New_York', '2026-03-09T03:00:00Z', 2307],
  ['Asia/Kolkata', '2026-03-08T18:30:00Z', 1],
])('hour and weekday in %s at %s', (timezone, time, value) => {
  expect(evaluate('hour * 100 + weekday', { timezone, time })).toBe(value);
});

test.each([
  [5, '5'],
  [0.5, '0.50'],
  [-0.07, '-0.07'],
  [1234.05, '1234.05'],
  [1.005, '1.01'],
  [2.999, '3.00'],
  [-0.001, '0.00'],
])('a message shows %s as %s', (amount, message) => {
  expect(matchesOf('rules: [{ id: r, when: true, message: "{amount}" }]', rowsOf([0, amount]))).toMatchObject(
    [{ message }],
  );
});

test('a value that cannot be read is warned of, once a row however many rules read it', () => {
  const bound = bindText('rules: [{ id: a, when: risk > 1 }, { id: b, when: risk < 1 }]');
  const rows = rowsOf(
    [0, 1, { risk: '2' }],
    [1, 1, { risk: 'high' }],
    [2, 1, { risk: null }],
    [3, 1, { risk: 'low' }],
  );
  expect(new Rig(bound).feed(rows).end()).toHaveLength(1);
  expect(warningsOf(bound)).toEqual([
    expect.stringContaining('"risk" could not be read as a number in 2 rows (first at rows.csv:3)'),
  ]);
});

describe('derived columns', () => {
  const text = `
columns:
  bin: left(card, 6)
  amount: amount * rate
  big: amount > 100
  card: right(card, 4)
rules:
  - { id: r, key: bin, when: big, message: "{card} spent {amount} {{net}}", score: amount / 100 }`;

  test('serve as keys, hide input columns, and may redefine the amount', () => {
    const [match, ...others] = matchesOf(
      text,
      rowsOf([0, 60, { card: '4000001234', rate: '2.005' }], [1, 60, { card: '4000001234', rate: '1' }]),
    );
    expect(others).toEqual([]);
    expect(match).toMatchObject({ key: '400000', message: '1234 spent 120.30 {net}', score: 1.203 });
    expect(match.transactions[0]).toMatchObject({ amount: 120.3, fields: { bin: '400000' } });
  });

  test('a row whose amount becomes null is skipped, with a warning', () => {
    const bound = bindText(text);
    expect(new Rig(bound).feed(rowsOf([0, 60, { card: '4' }])).engine.counts).toMatchObject({
      evaluated: 0,
      skipped: 1,
    });
    expect(warningsOf(bound)).toEqual([
      expect.stringContaining('skipped 1 row whose redefined amount is null'),
    ]);
  });

  test('--map replaces a column, and --where reads the result', () => {
    const options = { maps: ['bin=left(card, 1)'], where: "bin = '4'" };
    const rows = rowsOf([0, 200, { card: '41', rate: '1' }], [1, 200, { card: '51', rate: '1' }]);
    expect(matchesOf(text, rows, undefined, options).map(({ key }) => key)).toEqual(['4']);
  });
});

test('parts of a key never run into each other, and a period can read them', () => {
  const text = 'rules: [{ id: r, key: [x, y], every: 1h, message: "{y} of {x}" }]';
  const rows = rowsOf(
    [0, 1, { x: 'a/b', y: 'c' }],
    [1, 1, { x: 'a', y: 'b/c' }],
    [2, 1, { x: 'a\\', y: 'b' }],
    [3, 1, { x: 'a' }],
  );
  expect(
    matchesOf(text, rows)
      .map(({ message }) => message)
      .sort(),
  ).toEqual(['b of a\\', 'b/c of a', 'c of a/b']);
});

test('a message rounds a number as its decimal digits say', () => {
  const near = fc
    .tuple(fc.integer(), fc.constantFrom(1000, 200, 3, 7, 1e-7))
    .map(([whole, parts]) => whole / parts);
  fc.assert(
    fc.property(fc.oneof(near, fc.double({ noNaN: true, min: -1e15, max: 1e15 })), (value) => {
      expect(showValue(value)).toBe(
        Number.isInteger(value) ? String(value) : roundDecimal(value, 2).toFixed(2),
      );
    }),
    { numRuns: 5000 },
  );
});
