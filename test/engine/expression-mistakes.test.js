import { expect, test } from 'vitest';
import { warningsOf } from '../../src/engine/rule-set.js';
import { expressionDoubts } from '../../src/language/doubts.js';
import { loadRuleText, loadRuleTexts, readRuleSource } from '../../src/language/load.js';
import { PACK_NAMES } from '../../src/language/packs.js';
import { signatureOf } from '../../src/language/signature.js';
import { programExpressions, textsIn } from '../../src/language/walk.js';
import { zoneNotices } from '../../src/language/zone-notices.js';
import { bindText, matchesOf, Rig, rowsOf } from './rig.js';

const LISTS = {
  blocks: ['192.0.2.1', '10.0.0.0/8'],
  globs: ['Bakery', '*casino*'],
  names: ['SQ *CAFE', 'PAYPAL *', '****1234', '411111******1111', '5%', '1/2'],
  headed: ['network', '10.0.0.0/8'],
};
const fileWith = (when, more = {}) =>
  JSON.stringify({ lists: LISTS, params: { most: 0 }, rules: [{ id: 'r', when }], ...more });
const doubtsOf = (when) => expressionDoubts(programExpressions(loadRuleText(fileWith(when))));

test.each([
  ["matches(note, '(a')", 'missing closing )'],
  ["matches(note, 'a(?=b)')", 'cannot look ahead'],
  ["matches(note, '(a)\\1')", 'cannot refer back'],
  ["matches(note, '*a')", 'write .* for any text'],
  ['matches(note, other)', "must be 'quoted text' or a parameter"],
  ['matches(note)', 'matches takes 2 values'],
  ['note like @globs', 'one pattern is needed here'],
  [`note like '${'_'.repeat(1001)}'`, 'a pattern may have'],
  ["note like 'a!' escape '!'", 'write !!'],
  ["note like 'a' escape '!!'", 'one character'],
  ["note ilike 'a'", 'write lower(merchant) like'],
  ["note not 'a'", '"in", "like" or "between" is expected'],
  ['amount between 1 or 2', '"and" is expected'],
  ['amount between 1 and 5m', 'is a duration, not money'],
  ["in_network(ip, '10.0.0.0/33')", "'10.0.0.0/33' is no IP address or CIDR block"],
  [
    'in_network(ip, @headed)',
    "entry 1 of @headed, 'network', is no IP address or CIDR block; if it is a header",
  ],
  ['in_network(ip, @block)', 'did you mean "@blocks"?'],
  ["contains(@globs, 'a')", 'a list can only follow'],
  ['starts_with(note, @globs)', 'a list can only follow'],
  ["date() > '31/01/2026'", 'is no date'],
  ['date() > timestamp', 'is no date'],
  ['date() = 2026-01-31', "is text like '2026-01-31'"],
  ['len(note) > 1', 'did you mean "length"?'],
])('mistake %#: is refused with advice', (when, advice) => {
  expect(() => loadRuleText(fileWith(when))).toThrow(advice);
});

test('a bad pattern is shown at its place, also if a parameter brings it', () => {
  const text = 'params: { p: a }\nrules:\n  - id: r\n    when: matches(note, $p)';
  expect(() => loadRuleText(text, { params: { p: '[' } })).toThrow(/^rules.yaml:4:25: /);
});

test.each([
  ['ip in @blocks', 'write in_network(ip, @blocks)'],
  ["ip != '2001:db8::/32'", "write in_network(ip, '2001:db8::/32')"],
  ['merchant not in @globs', "write merchant like '%casino%'"],
  ["ip in ['10.0.*']", "like '10.0.%'"],
  ["merchant = 'casino%'", 'with no wildcards'],
  ['contains(merchant, @globs)', 'with no wildcards'],
  ["contains(merchant, '%casino%')", 'with no wildcards'],
  ["left(timestamp, 7) = '2026-01'", 'left(date(timestamp), 7)'],
  ["timestamp like '2026%'", 'milliseconds since 1970'],
  ["merchant like 'AMZN*'", "as in 'AMZN%'"],
  ["merchant like '^AMZN.*'", "write matches(merchant, '^AMZN.*')"],
  ["merchant like 'a|b'", 'regular expression'],
  ["merchant like '%\\_%'", "add escape '\\'"],
  ["matches(merchant, '%casino%')", "like '%casino%'"],
  ["matches(merchant, '/casino/i')", "write '(?i)casino'"],
  ["matches(merchant, '\\\\d+')", "write one: '\\d+'"],
  ["matches(merchant, '\bbet')", 'backspace'],
  ["lower(merchant) like 'AMZN%'", "write 'amzn%'"],
  ["upper(country) in ['DE', 'fr']", "write 'FR'"],
  ["left(card, 4) = '411111'", '4 characters at most'],
  ["date() in ['25.12.2026']", 'write dates that way'],
  ["in_network(ip, '10.1.2.3/2')", 'bits set after its prefix'],
  ['amount > 1 and hour between 22 and 6', 'lower bound must come first'],
  ["date() between '2026-02-01' and '2026-01-01'", 'lower bound must come first'],
  ['hour >= 22 and amount > 1 and 6 > hour', 'join the two with "or"'],
  ['weekday in [0, 6]', 'Monday to Sunday'],
  ['hour >= 24', 'never holds'],
  ['year() = 26', 'never holds'],
  ['timestamp > 1767225600', "time('2026-01-01T00:00:00Z')"],
  ['timestamp > 2026-01-31', "time('2026-01-31')"],
  ["status = 'a' and status = 'b'", 'two values at once'],
  ["status != 'a' or status != 'b'", 'status not in'],
])('%s loads, with one warning', (when, advice) => {
  expect(doubtsOf(when)).toEqual([expect.stringContaining(advice)]);
  expect(doubtsOf(when)[0]).toMatch(/^rules.yaml:1:\d+: /);
});

test.each([
  'merchant in @names or contains(merchant, @names)',
  "starts_with(merchant, 'PAYPAL*') or merchant like 'SQ *%' or merchant like 'AMAZON.COM*%'",
  "matches(path, '/admin/') or matches(note, '\\d+%$')",
  'in_network(ip, @blocks)',
  'hour >= 0 and hour < 24 and weekday in [6, 7] and (hour >= 22 or hour < 6)',
  'amount > 10 and amount < $most',
  'timestamp > 1767225600000',
  "left(date(timestamp), 7) = '2026-01'",
])('%s raises no doubt', (when) => {
  expect(doubtsOf(when)).toEqual([]);
});

test.each(PACK_NAMES)('the pack %s raises no doubt', (name) => {
  expect(expressionDoubts(programExpressions(loadRuleTexts([readRuleSource(name)])))).toEqual([]);
});

test('a new word hides no column, feature or parameter', () => {
  const text = `
params: { between: 2 }
rules:
  - id: r
    features: { like: { count: rows, over: 1h } }
    when: not between is null and between between like and $between and escape like 'x%' and day(timestamp) = 1
    message: "{day} {month} {year} {date} {length} {first} {matches}"`;
  const fields = {
    between: '2',
    escape: 'xy',
    day: 'a',
    month: 'b',
    year: 'c',
    date: 'd',
    length: 'e',
    first: 'f',
    matches: 'g',
  };
  expect(matchesOf(text, rowsOf([0, 1, fields]))).toMatchObject([{ message: 'a b c d e f g' }]);
});

test.each([
  ['2w', undefined, 'term = $p and term in [$p]'],
  ['"2w"', undefined, 'term = $p'],
  ['1w', 'monthly', "$p = 'monthly'"],
  ['2w', undefined, '$p = 14d and coalesce($p, $p) + if(true, $p, $p) = 4w'],
  ['1d', '2w', '$p = 14d'],
  ['0', '2w', '$p = 14d'],
])('a parameter of %s, set to %s, meets %s', (standard, p, when) => {
  const text = `params: { p: ${standard} }\nrules: [{ id: r, when: "${when}", suppress: 1w }]`;
  expect(matchesOf(text, rowsOf([0, 1, { term: '2w' }]), undefined, { params: p && { p } })).toHaveLength(1);
});

test('an address that cannot be read is null, and counted once a row', () => {
  const rules = [
    { id: 'in', when: 'in_network(ip, @blocks)' },
    { id: 'out', when: "not in_network(ip, '10.0.0.0/9')" },
  ];
  const bound = bindText(fileWith('', { rules }));
  const rows = rowsOf(...['10.0.0.1', 'unknown', null, 'unknown', '::1'].map((ip, at) => [at, 1, { ip }]));
  expect(
    new Rig(bound)
      .feed(rows)
      .end()
      .map(({ rule, time }) => [rule, time]),
  ).toEqual([
    ['in', 0],
    ['out', 4000],
  ]);
  expect(warningsOf(bound)).toEqual([
    expect.stringContaining('"ip" could not be read as an IP address in 2 rows (first at rows.csv:3)'),
  ]);
});

test('columns that double a text do not fill the memory', () => {
  const columns = Object.fromEntries(
    Array.from({ length: 40 }, (_, n) => [`c${n + 1}`, `concat(c${n}, c${n})`]),
  );
  const bound = bindText(fileWith('c40 is null', { columns }));
  expect(new Rig(bound).feed(rowsOf([0, 1, { c0: 'x' }])).end()).toHaveLength(1);
  expect(warningsOf(bound)).toEqual([
    expect.stringContaining('"concat(c20, c20)" could not be read as text of up to'),
  ]);
});

test('replay shows the values that were compared', () => {
  const when = "amount not between 1 and 2 * 5 and date() < '1970-01-02' and note like 'a%'";
  const rig = new Rig(bindText(fileWith(when)), { explaining: true }).feed(rowsOf([0, 20, { note: 'ba' }]));
  expect(rig.notes.join()).toContain(
    "amount not between 1 and 2 * 5 holds (20 against 1 to 10), and date() < '1970-01-02' holds ('1970-01-01' < '1970-01-02'), and note like 'a%' fails (note is 'ba')",
  );
});

test('the words of patterns and lists count as compared texts', () => {
  const when =
    "contains(a, ['NULL']) or b like 'refund%' or matches(c, '^(void|undo)\\d') or in_network(d, '::1')";
  expect(textsIn(loadRuleText(fileWith(when))).filter((text) => /^[\w:]+$/.test(text))).toEqual([
    'NULL',
    'refund',
    'void',
    'undo',
  ]);
});

test("state outlasts a change of a list's entries, but not of a pattern", () => {
  const signature = (when, more) => signatureOf(loadRuleText(fileWith(when, more)).rules[0].when);
  expect(signature('in_network(ip, @blocks)', { lists: { blocks: [] } })).toBe(
    signature('in_network(ip, @blocks)'),
  );
  expect(signature("a like 'x'")).not.toBe(signature("a like 'y'"));
});

test('ordering dates brings no notice about time()', () => {
  const program = loadRuleText(fileWith("date() > '2026-01-01'", { timezone: 'Asia/Tokyo' }));
  expect(zoneNotices(programExpressions(program), 'Asia/Tokyo')).toEqual([]);
});
