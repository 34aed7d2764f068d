import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RANDOM_RULES, randomStream, ruleFileOf } from '../../engine/random-rules.js';
import { folderWith, fraudctl } from '../../support/cli.js';
import { comparable, flinkAlerts, localAlerts, ndjson } from './support.js';

const START = Date.UTC(2026, 2, 8);
const at = (offsetMs) => new Date(START + offsetMs).toISOString();

test('the default rule at its limits of amount, time and order', async () => {
  const cases = {
    'last-moment': [
      [0, 0.99],
      [59_999, 500.01],
    ],
    'too-late': [
      [0, 0.99],
      [60_000, 900],
    ],
    'same-instant': [
      [5, 0.2],
      [5, 900],
    ],
    'same-instant-reversed': [
      [5, 900],
      [5, 0.2],
    ],
    'broken-up': [
      [0, 0.2],
      [10, 30],
      [20, 900],
    ],
    'probed-twice': [
      [0, 0.2],
      [45_000, 0.3],
      [90_000, 900],
      [90_001, 901],
    ],
    'exactly-one': [
      [0, 1],
      [1, 900],
    ],
    'exactly-500': [
      [0, 0.2],
      [1, 500],
    ],
    refund: [
      [0, -40],
      [1, 900],
    ],
  };
  const lines = Object.entries(cases).flatMap(([account, rows]) =>
    rows.map(([offsetMs, amount]) => `${account},${at(offsetMs)},${amount}\n`),
  );
  const cwd = folderWith({ 'export.csv': `accountId,timestamp,amount\n${lines.join('')}` });
  fraudctl(['convert', '--seq', '--out', 'rows.csv', 'export.csv'], { cwd });

  const alerts = await flinkAlerts(['--source', 'rows.csv'], cwd);
  expect(alerts.map(({ key }) => key).sort()).toEqual([
    'last-moment',
    'probed-twice',
    'refund',
    'same-instant',
  ]);
  expect(comparable(alerts)).toEqual(comparable(localAlerts(['export.csv'], cwd)));
});

describe('seeded random rules', () => {
  const isRefused = ({ contiguity, sequence }) =>
    contiguity === 'relaxed' && /\ba\./.test(JSON.stringify(sequence));

  test.each(Object.keys(RANDOM_RULES))('of the kind %s', async (kind) => {
    const rules = fc.sample(
      RANDOM_RULES[kind].filter((rule) => !isRefused(rule)),
      12,
    );
    const [stream] = fc.sample(
      randomStream({ equalTimes: kind !== 'row', minLength: 1500, maxLength: 1500 }),
      1,
    );
    const rows = stream.map(({ accountId, timestamp, amount, fields, line }) => ({
      ...{ accountId, timestamp, amount, ...fields },
      seq: line,
    }));
    // A rule with another key lets rows with no account in.
    const file = ruleFileOf([
      ...rules.map(({ evidence: _, ...rule }) => rule),
      { key: 'merchant', when: 'amount > 1000' },
    ]);
    const cwd = folderWith({ 'rules.yaml': file, 'rows.ndjson': ndjson(rows) });

    const args = ['--rules', 'rules.yaml'];
    const [local, flink] = [
      localAlerts(['rows.ndjson', ...args], cwd),
      await flinkAlerts(['--source', 'rows.ndjson', ...args], cwd),
    ];
    // The two differences that are warned of: open deadlines, and which of several at one time is kept.
    const decided = (alerts) =>
      kind !== 'absence'
        ? alerts
        : alerts
            .filter(({ time }) => Date.parse(time) <= rows.at(-1).timestamp)
            .map(({ rule, key, time, ...rest }) => ({
              rule,
              key,
              time,
              ...(rules[rule.slice(1)].suppress ? {} : rest),
            }));
    expect(new Set(local.map(({ rule }) => rule)).size).toBeGreaterThan(rules.length / 2);
    // A standard deviation may round its twelfth digit the other way.
    const compared = (alerts) =>
      comparable(decided(alerts)).map((line) =>
        line.replace(/\d+\.\d{7,}/g, (digits) => Number(digits).toPrecision(7)),
      );
    expect(compared(flink)).toEqual(compared(local));
  });
});

test('rules that differ only in a duration are not taken for one another', async () => {
  const twins = (span) => [
    { features: { n: { count: 'rows', over: span } }, when: 'n > 1' },
    { when: 'amount > 1', suppress: span },
    { sequence: ['amount < 1', 'amount > 1'], within: span },
    { sequence: ['amount < 1', { absent: 'amount > 1' }], within: span },
    { every: span },
  ];
  const rows = [
    [0, 0.5],
    [1, 9],
    [10, 0.5],
    [13, 9],
    [16, 9],
    [99, 9],
  ].map(([second, amount], seq) => ({ accountId: 'a', timestamp: at(1000 * second), amount, seq }));
  const cwd = folderWith({
    'rules.yaml': ruleFileOf(['2s', '5s'].flatMap(twins)),
    'rows.ndjson': ndjson(rows),
  });
  const flink = await flinkAlerts(['--source', 'rows.ndjson', '--rules', 'rules.yaml'], cwd);
  expect(flink.filter(({ rule }) => rule === 'r2' || rule === 'r7')).toHaveLength(3);
  expect(comparable(flink)).toEqual(comparable(localAlerts(['rows.ndjson', '--rules', 'rules.yaml'], cwd)));
});

test('every operator and function, on awkward values', async () => {
  const expressions = [
    ...['n + 0.1', 'n * 3 - amount', '-n', 'amount / n', 'amount % 7', 'amount % 0.1', 'amount % n'],
    ...['abs(n)', 'round(n)', 'round(n, 2)', 'round(amount, -1)', 'least(n, amount, 3)', 'greatest(n, 0)'],
    ...['coalesce(n, -1)', "coalesce(t, 'none')", "if(flag, 'yes', 'never')", 'if(n > 1, n, null)'],
    ...[
      'lower(t)',
      "contains(t, '%')",
      "starts_with(t, 'A')",
      "ends_with(t, '_')",
      'left(t, 2)',
      'right(t, n)',
    ],
    ...['left(n + 0, 30)', "split_part(t, '.', 2)", "split_part(t, '', 1)", 'time(d)', 'hour', 'weekday'],
    ...[
      'round(distance_km(n, amount, 48.1, 11.5), 6)',
      'flag',
      'not flag',
      'flag and n > 0',
      'flag or n > 0',
    ],
    ...[
      "t in ['a', 'A.b_', 'it''s']",
      'n in [0, 2.5]',
      't in @long',
      'n + 0 in @numbers',
      't = flag',
      'n = 0',
    ],
    ...['few.tier', 'many.tier', 'many.limit + 1', 'card.country', 'tags', 'tags.1', 'twice', 't is null'],
  ];
  const counting = Array.from({ length: 3000 }, (_, index) => index);
  const rules = {
    timezone: 'America/New_York',
    lists: { long: [...counting.map((index) => `k${index}`), '😀é😀', "it's"], numbers: [...counting, 2.5] },
    tables: { few: { file: 'few.csv', key: 'id', on: 't' }, many: { file: 'many.csv', key: 'id', on: 't' } },
    columns: { once: 'n * 2', twice: 'once * 2' },
    rules: [
      {
        id: 'all',
        // As features, because a message would round them.
        features: Object.fromEntries(
          expressions.map((of, index) => [`e${index}`, { previous: of, over: '1d' }]),
        ),
        when: 'true',
        message: '{n} {t} {flag} {n / 3}',
      },
    ],
  };
  const numbers = [
    '0',
    '-0',
    '2.5',
    '-2.5',
    '1.005',
    '1e3',
    ' 7 ',
    '0x10',
    'NaN',
    '1d',
    '12345678.9',
    '1e-7',
    null,
  ];
  const texts = ['a', 'A.b_', "it's", '😀é😀', 'İß', '50%', 'k17', 'a ', 'x\\y"z', null, ''];
  const flags = [true, false, 'Yes', 'N', '1.0', 'maybe', null];
  const dates = ['2026-01-31', '2024-02-29T23:59:59.9999+05:30', '2026-02-29', '2026-01-31 09:30', 'soon'];
  const rows = Array.from({ length: 150 }, (_, index) => ({
    accountId: 'a',
    // Across the start of summer time.
    timestamp: at(index * 1_000_000),
    amount: [20.1, 0.3, -15, 1005, 0][index % 5],
    n: numbers[index % numbers.length],
    t: texts[index % texts.length],
    flag: flags[index % flags.length],
    d: dates[(index >> 1) % dates.length],
    ...(index % 2 ? { card: { country: 'DE' }, tags: ['x', 'y'] } : { 'card.country': 'FR' }),
  }));
  const cwd = folderWith({
    'rules.yaml': JSON.stringify(rules),
    'rows.ndjson': ndjson(rows),
    'few.csv': "id,tier\na,gold\nit's,\n50%,silver\n",
    'many.csv': `id,tier,limit\n😀é😀,ünique,2.5\n${counting.map((index) => `k${index},t${index},${index}\n`).join('')}`,
  });

  const named = (alerts) =>
    alerts
      .toSorted((a, b) => a.time.localeCompare(b.time))
      .map(({ message, values }) => ({
        message,
        ...Object.fromEntries(expressions.map((text, index) => [text, values[`e${index}`]])),
      }));
  const local = localAlerts(['rows.ndjson', '--rules', 'rules.yaml'], cwd);
  expect(local).toHaveLength(rows.length);
  expect(named(await flinkAlerts(['--source', 'rows.ndjson', '--rules', 'rules.yaml'], cwd))).toEqual(
    named(local),
  );
});

test('names and texts that look like SQL or Java stay text', async () => {
  const column = 'x\'); DROP TABLE source; -- "\\u0022 */ $y $[*]';
  const text = '\'; --\n\\u000a"); System.exit(1); //\u2028\\';
  const rules = {
    lists: { odd: [text, 'plain'] },
    rules: [
      {
        id: 'select.from:where',
        description: `ends a comment\n; DROP TABLE source; ${text}`,
        key: [`\`${column}\``, 'constructor'],
        features: { row_time: { count: 'rows', over: '1h' } },
        when: '`__proto__` in @odd',
        message: `${text} {\`${column}\`}`,
      },
    ],
  };
  const row = (index, value) =>
    `{"accountId":"a","timestamp":"${at(index)}","amount":1.5,${JSON.stringify(column)}:"a/b\\\\","constructor":"c","__proto__":${JSON.stringify(value)}}\n`;
  const cwd = folderWith({
    'rules.yaml': JSON.stringify(rules),
    "it's.ndjson": row(1, text) + row(2, 'other') + row(3, 'plain'),
  });

  const local = localAlerts(["it's.ndjson", '--rules', 'rules.yaml'], cwd);
  expect(local).toHaveLength(2);
  const flink = await flinkAlerts(['--source', "it's.ndjson", '--rules', 'rules.yaml'], cwd);
  expect(comparable(flink)).toEqual(comparable(local));
});

test('an unsorted folder of CSV files, with labels and the options that change rows', async () => {
  const rules = `rules:
    - { id: known, key: shop, features: { frauds: { sum: label, over: 1h, delay: 10s } }, when: frauds > 0, suppress: 1h }
    - { id: pair, sequence: [amount < 2, { match: amount > 9, times: 2 }], within: off, message: "{note}" }`;
  const line = (index) =>
    `u${index % 3};${index % 2};${(START + index * 1500) / 1000};${[-57, -1999, -2500, 300, -1001, -90, -5000][index % 7]};` +
    `${index % 11 === 0 ? 'fraud' : 'no'};s${index % 4};"say ""${index}""; then"\r\n`;
  const file = (indexes) => `\uFEFFUser;Card;When;Sum;Verdict;shop;note\r\n${indexes.map(line).join('')}`;
  const indexes = Array.from({ length: 400 }, (_, index) => (index * 37) % 400);
  const cwd = folderWith({
    'rules.yaml': rules,
    'in/a.csv': file(indexes.slice(0, 200)),
    'in/b.csv.gz': gzipSync(file(indexes.slice(200))),
  });
  const args = [
    ...[
      '--rules',
      'rules.yaml',
      '--account',
      'User,Card',
      '--time',
      'When',
      '--amount',
      'Sum',
      '--label',
      'Verdict',
    ],
    ...['--cents', '--negatives', 'spend', '--map', 'amount=amount * 2', '--where', "shop != 's1'"],
    ...['--from', at(60_000), '--no-suppress'],
  ];

  const local = localAlerts(['in/a.csv', 'in/b.csv.gz', ...args], cwd);
  expect(new Set(local.map(({ rule }) => rule))).toEqual(new Set(['known', 'pair']));
  expect(comparable(await flinkAlerts(['--source', 'in', ...args], cwd))).toEqual(comparable(local));
});
