import { describe, expect, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { runRuleTests } from '../../src/engine/rule-tests/run-tests.js';
import { loadRuleText, loadRuleTexts } from '../../src/language/load.js';
import { folderWith, fraudctl, jsonLines } from '../support/cli.js';
import { csvOf } from '../support/run.js';
import { bindText, csvInput, matchesOf, Rig, rowsOf } from './rig.js';

const bindFiles = (...texts) =>
  programRules(loadRuleTexts(texts.map((text, index) => ({ name: `${index}.yaml`, text })))).bind(
    csvInput([]),
  );
const decisionsOf = (bound, rows) => new Rig(bound).feed(rows).rows.map(({ decision }) => decision);

test.each([
  ['features: { m: { median: amount, over: off } }', '"over: off" keeps no rows, and a median needs them'],
  ['features: { m: { sum: amount, over: off, delay: 1d } }', 'a delay needs them'],
  ['features: { m: { percentile: amount, over: 1d } }', 'needs "rank"'],
  ['features: { m: { percentile: amount, rank: 101, over: 1d } }', 'from 0 to 100'],
  ['features: { m: { sum: amount, over: today } }', 'or day, week, month or off'],
  [
    'features: { m: { count: rows, over: 1h, key: [a, b], lookup: c } }',
    'the key has 2 parts, and "lookup" has 1',
  ],
  ['features: { n: { count: rows, over: 1h }, m: { avg: n, over: 1d } }', 'one feature cannot use another'],
  ['features: { amount: { count: rows, over: 1h } }', 'is a column already'],
  ['features: { n: { sum: label, over: 1h } }', 'known only days later'],
  ['features: { n: { count: rows, over: 1h, delay: 7d, key: label } }', 'known only days later'],
  [
    'features: { n: { count: rows, over: 1h } }\nrules: [{ id: r, key: n, when: true }]',
    'a key is made of columns',
  ],
  ['rules: [{ id: r, every: day, features: { n: { count: rows, key: shop } } }]', "has its rule's key"],
  ['rules: [{ id: r, every: day, action: block }]', 'belongs to no row'],
  ['rules: [{ id: r, when: true, action: deny }]', '"deny" is no action'],
  ['rules: [{ id: r, when: true, action: allow, score: 2 }]', 'scores nothing'],
  ['decisions: { review: 5, block: 2 }', 'swap the two'],
  ['decisions: { review: 0 }', 'a number over 0'],
])('%s is refused', (text, expected) => expect(() => programRules(loadRuleText(text))).toThrow(expected));

test('columns named like the new words are still columns', () => {
  const text = `rules:
    - id: r
      key: key
      features: { n: { distinct: first, over: 1h }, m: { sum: median, over: 1h } }
      when: day = 'mo' and rank > 1 and action = 'pay' and lookup = shadow and decisions > 0`;
  const fields = {
    key: 'k',
    first: 'f',
    median: '2',
    day: 'mo',
    rank: '2',
    action: 'pay',
    lookup: 'x',
    shadow: 'x',
    decisions: '1',
  };
  expect(matchesOf(text, rowsOf([0, 1, fields])).map(({ values }) => ({ ...values }))).toEqual([
    { n: 1, m: 2 },
  ]);
});

describe('several files', () => {
  const SCORED = 'decisions: { review: 2 }\nrules: [{ id: a, when: amount > 10 }]';
  const PLAIN = 'rules: [{ id: b, when: amount = 5 or amount > 100 }]';
  const rows = rowsOf([0, 5], [1, 20], [2, 200]);

  test('one with no decisions still reviews each match', () =>
    expect(decisionsOf(bindFiles(SCORED, PLAIN), rows)).toEqual(['review', 'allow', 'review']));

  test("one with only decisions puts them on the others' rules", () =>
    expect(
      decisionsOf(bindFiles('decisions: { block: 2 }', PLAIN, 'rules: [{ id: c, when: amount > 10 }]'), rows),
    ).toEqual(['allow', 'allow', 'block']));

  test('may not differ in their decisions, or in a feature', () => {
    expect(() => bindFiles(SCORED, 'decisions: { review: 3 }')).toThrow('0.yaml:1:12 has other "decisions"');
    const feature = (over) => `features: { n: { count: rows, over: ${over} } }`;
    expect(() => bindFiles(feature('1h'), feature('2h'))).toThrow('defined otherwise');
    expect(
      decisionsOf(bindFiles(feature('1h'), feature('60m'), 'rules: [{ id: r, when: n = 2 }]'), rows),
    ).toEqual(['allow', 'review', 'allow']);
  });
});

describe('after a change of the rules', () => {
  const file = (name, over, id = 'r') =>
    `features: { ${name}: { count: rows, over: ${over} } }\nrules: [{ id: ${id}, when: ${name} >= 3 }]`;
  const after = (text) =>
    new Rig(bindText(file('n', '1h')))
      .feed(rowsOf([0, 1], [1, 1]))
      .reload(bindText(text))
      .feed(rowsOf([2, 1]));

  test("a new rule reads a file's feature warm, under a new name too", () => {
    const { alerts, warnings } = after(file('rows_in_hour', '1h', 'other'));
    expect(alerts).toHaveLength(1);
    expect(warnings.join()).not.toContain('feature');
  });

  test('a changed feature starts empty, and that is said', () => {
    const { alerts, warnings } = after(file('n', 'day'));
    expect([alerts, warnings]).toEqual([[], ['feature "n" starts empty, because its definition changed']]);
  });
});

test('a notice says where days are not the local ones', () => {
  const noticesOf = (text, options) => bindText(text, undefined, options).notices.join();
  expect(noticesOf('timezone: Asia/Tokyo\nrules: [{ id: r, every: 1d }]')).toContain('write every: day');
  expect(noticesOf('rules: [{ id: r, every: day }]', { inputTimezone: 'Asia/Tokyo' })).toContain(
    'timezone: Asia/Tokyo',
  );
});

test('a timeline says why a row got its decision', () => {
  const text = `decisions: { review: 2 }
rules: [{ id: low, when: amount > 1 }, { id: high, when: amount > 10, suppress: 1h }, { id: staff, when: amount = 99, action: allow }]`;
  const { notes } = new Rig(bindText(text), { explaining: true }).feed(
    rowsOf([0, 5], [1, 99], [2, 20], [3, 20]),
  );
  expect(notes.filter((note) => /since|suppressed/.test(note))).toEqual([
    'allow, since the score of 1 is under 2; no alert',
    'allow, since staff matched; no alert',
    'review, since the score of 2 reaches 2',
    'no alert: suppressed by the match 1s before',
    'review, since the score of 2 reaches 2',
  ]);
});

describe('fraudctl test', () => {
  const run = (text) => runRuleTests({ name: 'r.yaml', text });

  test('fails on a wrong decision, and says what it was', () => {
    const cwd = folderWith({
      'r.yaml': `rules: [{ id: r, when: amount > 5 }]
tests: [{ name: t, rows: [{ at: 1m, amount: 9 }], decisions: [{ at: 1m, decision: block }] }]`,
    });
    expect(fraudctl(['test', 'r.yaml'], { cwd })).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('! the row at 1m is review (score 1; r), not block'),
    });
  });

  test('refuses a decision for no row, and a feature that reads another', () => {
    expect(() =>
      run(
        'rules: [{ id: r, when: true }]\ntests: [{ name: t, rows: [{ at: 0s }], decisions: [{ at: 1m, decision: allow }] }]',
      ),
    ).toThrow('no row at that time');
    expect(() =>
      run(
        'rules: [{ id: r, features: { n: { count: rows, over: 1h }, m: { avg: n, over: 1d } }, when: m > 1 }]',
      ),
    ).toThrow('one feature cannot use another');
  });

  test('warns of a file with no tests', () =>
    expect(run('rules: [{ id: r, when: true }]').warnings.join()).toContain('r.yaml has no tests'));
});

describe('the commands', () => {
  const FEATURES = `features:
  today: { sum: amount, over: day }
  shop: { first: merchant, over: off }
  score: { median: amount, over: 1h, key: merchant }`;
  const files = {
    'f.yaml': FEATURES,
    'r.yaml':
      'rules: [{ id: r, where: amount > 1, features: { n: { count: rows, over: 1h } }, when: n = 2 }]',
    'in.csv': csvOf(
      [
        ['a', 0, 2.5, '=A1', 't1'],
        ['a', 1, 0.5, '', 't2'],
        ['a', 2, 10, '=A1', 't3'],
      ],
      'accountId,timestamp,amount,merchant,id',
    ),
    'frauds.txt': 't3\n',
  };
  const RULES = ['--rules', 'f.yaml', '--rules', 'r.yaml'];

  test('score writes the same table in every format', () => {
    const cwd = folderWith(files);
    const args = ['score', 'in.csv', ...RULES, '--labels', 'frauds.txt', '--id', 'id'];
    const shown = ({ label, today, shop, score_2, 'r.n': n, score, decision, rules }) => [
      label,
      today,
      shop,
      score_2,
      n,
      score,
      decision,
      rules,
    ];
    expect(jsonLines(fraudctl(args, { cwd }).stdout).map(shown)).toEqual([
      [false, 2.5, '=A1', 2.5, 1, 0, 'allow', []],
      [false, 3, '=A1', null, null, 0, 'allow', []],
      [true, 13, '=A1', 6.25, 2, 1, 'review', ['r']],
    ]);
    for (const out of ['t.csv', 't.parquet']) {
      fraudctl([...args, '--out', out], { cwd });
      expect(
        jsonLines(fraudctl(['convert', out], { cwd }).stdout)
          .map(shown)
          .slice(1),
      ).toEqual([
        [false, '3', '=A1', null, null, '0', 'allow', null],
        [true, '13', '=A1', '6.25', '2', '1', 'review', 'r'],
      ]);
    }
  });

  test('only score takes features with no rule', () => {
    const cwd = folderWith(files);
    expect(fraudctl(['score', 'in.csv', '--rules', 'f.yaml'], { cwd }).status).toBe(0);
    expect(fraudctl(['detect', 'in.csv', '--rules', 'f.yaml'], { cwd }).stderr).toContain(
      'has features but no rule',
    );
  });

  test("state shows a file's features, and forgets them", () => {
    const cwd = folderWith(files);
    fraudctl(['detect', 'in.csv', ...RULES, '--checkpoint', 'state'], { cwd });
    const show = (key) => fraudctl(['state', 'show', 'state', '--key', key], { cwd }).stdout;
    expect(show('a')).toMatch(
      /today, the sum in this day, is 13,[\s\S]*shop, the first since the first row, is =A1/,
    );
    expect(show('=A1')).toContain('the median over 1h, is 6.25');
    expect(fraudctl(['state', 'forget', 'state', '--key', 'a'], { cwd }).status).toBe(0);
    expect(show('a')).toContain('no rule remembers anything');
  });
});
