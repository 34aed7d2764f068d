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
  ['100.30 - 20.10 = 80.20', true],
  ['19.99 % 1', 0.99],
  ['0.1 + 0.2', 0.3],
  ['1.1 * 1.1', 1.21],
  ['123456789012.34 - 123456789012.33', 0.01],
  ['1e-9 * 3', 1e-9 * 3],
  ['amount / 3 * 2', (20 / 3) * 2],
  ['amount / 3 * 3', 20],
  ['floor(0.29 * 100)', 29],
  ['amount between 20 and 20', true],
  ['amount between 1 and 19.99 or n between 12 and 13 and true', true],
  ['amount NOT BETWEEN n + 8 and $limit', true],
  ['none between 1 and 2', null],
  ['none not between 1 and 2', null],
  ['amount between none and 30', null],
  ['amount between none and 10', false],
  ["word like 'Caf_ %'", true],
  ["word like 'caf%'", false],
  ["word not like '%é'", true],
  ["emoji like '__x'", true],
  ["email like 'kim.shop%'", false],
  ["'5%' like '_!%' escape '!' and '55' not like '_!%' escape '!'", true],
  ["none not like '%'", null],
  ["matches(email, '@[a-z]+\\.test$')", true],
  ["matches(word, '^río')", false],
  ["matches(word, '(?i)RÍO')", true],
  ["matches(none, '')", null],
  ["in_network('192.0.2.7', '192.0.2.0/24')", true],
  ["in_network('::ffff:192.0.2.7', ['10.0.0.0/8', '192.0.2.7'])", true],
  ["in_network('192.0.2.7', '::ffff:192.0.2.0/120')", true],
  ["in_network('192.0.2.7', '::/0')", false],
  ["in_network(' FE80::1%eth0 ', 'fe80::/10')", true],
  ["in_network(word, '0.0.0.0/0')", null],
  ["contains('x0742y', @codes)", true],
  ["contains(word, ['', 'cafe', 'Rio'])", false],
  ['contains(none, @codes)', null],
  ['length(emoji) * 10 + length(code)', 34],
  ['upper(word)', 'CAFÉ RÍO'],
  ["concat(code, '-', amount, 007)", '0742-20007'],
  ['concat(code, none)', null],
  ['floor(-1.5) * 10 + ceil(n)', -7],
  ['ceil(-0.5)', 0],
  ['ln(1) + sqrt(16)', 4],
  ['ln(0)', null],
  ['sqrt(-1)', null],
  ['2w / 1d', 14],
  ['year(timestamp) * 10000 + month() * 100 + day(timestamp)', 20_260_308],
  ['date(timestamp - 2w)', '2026-02-22'],
  ["date() between '2026-03-01' and '2026-03-08' and date() > date(timestamp - 1d)", true],
  ['date(none)', null],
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
