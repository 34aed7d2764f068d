import fc from 'fast-check';
import { test } from 'vitest';
import { expectSameLines, valuesOnBoth } from './support.js';

const START = Date.UTC(2026, 2, 8);
const rowsOf = (fields) =>
  fields.map((own, index) => ({ accountId: 'a', timestamp: START + index * 1000, amount: 1.5, ...own }));

test('arithmetic is exact for money, and that of doubles for the rest', async () => {
  const decimal = (most, places) =>
    fc
      .tuple(fc.noBias(fc.integer({ min: -most, max: most })), fc.constantFrom(...places))
      .map(([digits, count]) => Number(`${digits}e-${count}`));
  const number = fc.oneof(
    decimal(99_999, [2]),
    decimal(999, [0, 1, 2, 3, 7, 9]),
    decimal(2_000_000_000, [0, 2, 4, 6, 8]),
    fc.constantFrom(0, 1 / 3, 100 / 7, 5000 / 7, 0.1 + 0.2, 1e-30, 1024, 2 ** -10, 1769817600000.5, null),
  );
  const pairs = [[100.3, 20.1], [19.99, 1], ...fc.sample(fc.tuple(number, number), 3000)];
  const { local, flink } = await valuesOnBoth(
    [
      ...[
        'x + y',
        'x - y',
        'x * y',
        'x / y',
        'x % 1',
        'x % 0.05',
        'x * 3',
        '0.9 * x',
        'x - 0.1',
        '0.1 + 0.2',
      ],
      ...['x / 7 * 0.7', 'x / 3 + 10 - x / 3', '(x + y) * 1.19 - y', 'timestamp % 7 * hour - 1'],
      'if(abs(x) < 1000000 * abs(y), x % y, null)',
    ],
    rowsOf(pairs.map(([x, y]) => ({ x, y }))),
  );
  expectSameLines(flink, local);
});

test('like, regular expressions, lists of parts and the newer functions', async () => {
  const regexes = [
    ...[
      String.raw`^\d+$`,
      '^.$',
      '(?s)^a.b',
      '(?m)^b$',
      String.raw`\bb\b`,
      String.raw`a\sb`,
      '[a&&b]',
      '[[a]',
    ],
    ...['(?i)ki', '(?i)^[^k-s]+$', '(?i:É)a', '[[:^alpha:]]', String.raw`^\pL\p{Greek}`, '(?P<n>a|b){2}'],
    ...[String.raw`\Qa.\E|\x41\101`, 'a{,2}', '[]a-]$', String.raw`^(\d{1,3}\.){3}\d`, '^(?:ab)+$', ''],
  ];
  const likes = ['a%', '%b', '_', '%a%b%', 'a_b', '%', '', 'a.', String.raw`%\%`, 'a%a'];
  const expressions = [
    ...regexes.map((pattern) => `matches(t, '${pattern}')`),
    ...likes.map((pattern) => `t like '${pattern}'`),
    ...["t not like '%!%' escape '!'", 'contains(t, @few)', 'contains(t, @many)', "contains(t, [''])"],
    ...['length(t)', 'upper(t)', "concat(t, '-', n)", 'floor(n)', 'ceil(n)', 'ln(n)', 'sqrt(n)'],
    ...['n between 0 and 2', 'round(1.5 + 0.8 * ln(least(n / 0.3, 20)))', 'day(n * 1w)', 'date()', 'month()'],
    ...['year(n * 1w)', 'hour(n * 1w)', 'weekday(n * 1w)'],
  ];
  const texts = [
    ...[
      'a',
      'aa',
      'ab',
      'abab',
      'a.',
      'a b',
      'a\nb',
      'a\rb',
      'a\vb',
      'éb',
      'éa',
      'AA',
      'a{,2}',
      '&',
      '[',
      '😀',
    ],
    ...[
      '12',
      '١٢',
      '1.22.3.4',
      'KI',
      '\u212ai',
      'kı',
      'ſ',
      'xλ',
      'ß',
      '50%',
      'a\\b',
      'a-',
      'shop 29999.',
      null,
    ],
  ];
  const numbers = [0, -0.5, 1, 2, 0.3, 2.5, 0.001, 123.456, -7, null];
  const lists = {
    few: ['b', '.', '😀', ''],
    many: Array.from({ length: 10_000 }, (_, n) => `${20_000 + n}.`),
  };
  const rows = [...texts, null].map((t, index) => ({ t, n: numbers[index % numbers.length] }));
  const { local, flink } = await valuesOnBoth(expressions, rowsOf(rows), { timezone: 'America/Adak', lists });
  // Java's logarithm may round the last digit the other way.
  const rounded = (lines) =>
    lines.map((line) => (line.startsWith('ln(') ? line.replace(/(\.\d{12})\d+$/, '$1') : line));
  expectSameLines(rounded(flink), rounded(local));
});

test('in_network, on every spelling of an address', async () => {
  const blocks = [
    ...[
      '192.0.2.0/24',
      '10.0.0.0/7',
      '0.0.0.0/0',
      '192.0.2.9',
      '::ffff:192.0.2.8/126',
      '::/0',
      '::/1',
      '::/95',
    ],
    ...['2001:db8::/32', '2001:db8::1', 'fc00::/7', '1:2:3:4:5:6:7:0/125', '64:ff9b::192.0.2.0/121'],
  ];
  const addresses = [
    ...[
      '192.0.2.9',
      '192.0.2.12',
      '192.0.3.0',
      '11.255.255.255',
      '12.0.0.0',
      '010.0.0.1',
      '1.2.3',
      '1.2.3.256',
    ],
    ...[
      '::ffff:192.0.2.9',
      '::FFFF:c000:209',
      '0:0:0:0:0:ffff:192.0.2.9',
      '::192.0.2.9',
      '64:ff9b::192.0.2.127',
    ],
    ...['::', '::1', '1::', '2001:DB8::1', '2001:0db8:0:0:0:0:0:1', '2001:db9::', 'fdff::1%eth0.1', 'fe00::'],
    ...[
      '1:2:3:4:5:6:7::',
      '1:2:3:4:5:6:7:8',
      '::2:3:4:5:6:7:8',
      '1:2:3:4::5:6:7:8',
      '1:2:3:4:5:6::1.2.3.4',
      ':::',
    ],
    ...['1::2::3', '12345::', '192.0.2.9:80', '192.0.2.9%eth0', '192.0.2.9, 10.0.0.1', 'unknown', null, null],
  ];
  const many = Array.from({ length: 6000 }, (_, n) => `${n % 200}.${n >> 5}.${n % 7}.0/${22 + (n % 3)}`);
  const { local, flink } = await valuesOnBoth(
    [...blocks.map((block) => `in_network(ip, '${block}')`), 'in_network(ip, @many)'],
    rowsOf(addresses.map((ip) => ({ ip }))),
    { lists: { many: [...many, '2001:db9::/64', '12.0.0.0/30'] } },
  );
  expectSameLines(flink, local);
});
