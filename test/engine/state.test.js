import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ANY_RULE, RANDOM_RULES, RIG_OPTIONS, randomStream, ruleFileOf } from './random-rules.js';
import { bindText, csvInput, Rig, rowsOf, shown } from './rig.js';

test('state survives a snapshot at any row, to the last digit', () => {
  const rules = fc.array(ANY_RULE, { minLength: 1, maxLength: 4 }).map(ruleFileOf);
  const cuts = fc.array(fc.nat(80), { minLength: 1, maxLength: 3 }).map((list) => list.sort((a, b) => a - b));
  fc.assert(
    fc.property(rules, randomStream(), cuts, RIG_OPTIONS, (text, rows, ends, options) => {
      const rig = new Rig(bindText(text), options);
      for (const [index, end] of ends.entries())
        rig.feed(rows.slice(ends[index - 1], end)).reload(bindText(text));
      const unbroken = new Rig(bindText(text)).feed(rows);
      expect(
        rig
          .feed(rows.slice(ends.at(-1)))
          .end()
          .map(shown),
      ).toEqual(unbroken.end().map(shown));
      expect([rig.warnings, rig.undecided]).toEqual([[], unbroken.undecided]);
    }),
  );
});

test('any rule can take over from any other, and its state still expires', () => {
  const sameKind = fc.constantFrom(...Object.values(RANDOM_RULES)).chain((rules) => fc.tuple(rules, rules));
  fc.assert(
    fc.property(
      fc.oneof(sameKind, fc.tuple(ANY_RULE, ANY_RULE)),
      randomStream({ minLength: 20 }),
      ([before, after], rows) => {
        const rig = new Rig(bindText(ruleFileOf([before]))).feed(rows.slice(0, 15));
        rig.reload(bindText(ruleFileOf([after]))).feed(rows.slice(15));
        rig.engine.advanceTo(rows.at(-1).timestamp + 300_000);
        expect(rig.keysHeld).toBe(0);
        const times = rig.matches.map(({ time }) => time);
        expect(times).toEqual(times.toSorted((a, b) => a - b));
      },
    ),
  );
});

test('a rule that is added starts empty, and leaves an equal rule its state', () => {
  fc.assert(
    fc.property(ANY_RULE, randomStream({ minLength: 20 }), (rule, rows) => {
      const [early, late] = [rows.slice(0, 15), rows.slice(15)];
      const both = ruleFileOf([rule, rule]);
      const rig = new Rig(bindText(ruleFileOf([rule]))).feed(early).reload(bindText(both));
      // The second snapshot has equal features with different pasts.
      const all = rig.feed(late.slice(0, 3)).reload(bindText(both)).feed(late.slice(3)).end();
      const of = (id, matches) => matches.filter((match) => match.rule === id).map(shown);
      expect(of('r0', all)).toEqual(of('r0', new Rig(bindText(both)).feed(rows).end()));
      expect(of('r1', all)).toEqual(of('r1', new Rig(bindText(both)).feed(late).end()));
      expect(rig.warnings).toEqual(['the rule r1 is new, and starts with no state']);
    }),
  );
});

function across(before, after, early, late) {
  const rig = new Rig(bindText(before)).feed(rowsOf(...early));
  const seen = rig.matches.length;
  const matches = rig
    .reload(bindText(after))
    .feed(rowsOf(...late))
    .end();
  return { notices: rig.warnings, matches: matches.slice(seen) };
}

describe('a changed row rule', () => {
  const original = `
params: { least: 5, span: 1h }
lists: { trusted: [x] }
columns: { net: amount - 1 }
rules:
  - id: r0
    where: accountId not in @trusted
    features:
      n: { count: rows, over: $span }
      total: { sum: net, over: 1h }
    when: n >= $least`;

  test.each([
    ['a threshold', [], { n: 3, total: 27 }, []],
    ["a list's entries", ['[x]', '[x, y]'], { n: 3, total: 27 }, []],
    ['how a duration is written', ['over: $span', 'over: 60m'], { n: 3, total: 27 }, []],
    ["a feature's name", ['total:', 'spent:'], { n: 3, spent: 27 }, []],
    [
      'a window',
      ['span: 1h', 'span: 2h'],
      { n: 1, total: 27 },
      ['rule "r0": "n" starts empty (a changed definition)'],
    ],
    [
      'a column that a feature reads',
      ['amount - 1', 'amount - 2'],
      { n: 3, total: 8 },
      ['rule "r0": "total" starts empty (a changed definition)'],
    ],
    [
      'a new feature',
      ['features:', 'features:\n      most: { max: amount, over: 1h }'],
      { most: 10, n: 3, total: 27 },
      ['rule "r0": "most" starts empty (new)'],
    ],
    [
      'a copied feature',
      ['features:', 'features:\n      m: { count: rows, over: 1h }'],
      { m: 3, n: 3, total: 27 },
      [],
    ],
    [
      'where',
      ['not in @trusted', "!= 'x'"],
      { n: 1, total: 9 },
      ['rule "r0": "n" and "total" start empty (a changed "where")'],
    ],
    [
      'the key',
      ['id: r0', 'id: r0\n    key: lower(accountId)'],
      { n: 1, total: 9 },
      ['rule "r0" starts empty, because its key changed'],
    ],
  ])('%s', (_change, [from = '', to = ''], values, notices) => {
    const changed = original.replace('least: 5', 'least: 1').replace(from, to);
    const result = across(
      original,
      changed,
      [
        [0, 10],
        [1, 10],
      ],
      [[2, 10]],
    );
    expect(result.notices).toEqual(notices);
    expect(result.matches.map((match) => ({ ...match.values }))).toEqual([values]);
  });

  // A count and a sum of the same rows share a log only while they have the same past.
  test.each([
    ['outlives the sum', 'n: &n, total: &sum', 'n: &n', { n: 3 }],
    ['outlives a changed sum', 'n: &n, total: &sum', 'n: &n, total: &max', { n: 3, total: 5 }],
    ['is older than the sum', 'n: &n', 'total: &sum, n: &n', { n: 3, total: 5 }],
    ['is newer than the sum', 'total: &sum', 'n: &n, total: &sum', { n: 1, total: 25 }],
  ])('a count that %s', (_case, before, after, values) => {
    const bodies = { n: 'count: rows', sum: 'sum: amount', max: 'max: amount' };
    const rule = (features) =>
      `rules: [{ id: r0, when: true, features: { ${features.replace(/&(\w+)/g, (_, name) => `{ ${bodies[name]}, over: 10s }`)} } }]`;
    const { matches } = across(
      rule(before),
      rule(after),
      [
        [0, 1],
        [5, 10],
        [6, 10],
      ],
      [[11, 5]],
    );
    expect({ ...matches[0].values }).toEqual(values);
  });

  test('keeps suppressing', () => {
    const rule = (limit) => `rules: [{ id: r0, when: amount > ${limit}, suppress: 1h }]`;
    expect(across(rule(5), rule(6), [[0, 10]], [[1, 10]]).matches).toMatchObject([{ suppressed: true }]);
  });
});

describe('a changed sequence', () => {
  const rule = (steps, within = '1m') => `rules: [{ id: r0, sequence: [${steps}], within: ${within} }]`;
  const amounts = ({ matches }) =>
    matches.map(({ transactions }) => transactions.map(({ amount }) => amount));
  const times = (count) => rule(`{ match: amount < 1, times: ${count} }, amount > 500`);

  test('keeps its attempts when a threshold or the time limit changes', () => {
    const result = across(
      rule('amount < 1, amount > 500'),
      rule('amount < 1, amount > 100', '1h'),
      [[0, 0.5]],
      [[600, 200]],
    );
    expect([result.notices, amounts(result)]).toEqual([[], [[0.5, 200]]]);
  });

  test('fits its attempts to another "times"', () => {
    expect(
      amounts(
        across(
          times(2),
          times(3),
          [
            [0, 0.1],
            [1, 0.2],
          ],
          [
            [2, 0.3],
            [3, 900],
          ],
        ),
      ),
    ).toEqual([[0.1, 0.2, 0.3, 900]]);
    expect(
      amounts(
        across(
          times(3),
          times(2),
          [
            [0, 0.1],
            [1, 0.2],
            [2, 0.3],
          ],
          [[3, 900]],
        ),
      ),
    ).toEqual([[0.2, 0.3, 900]]);
  });

  test('starts over when the number of steps changes', () => {
    const result = across(
      rule('amount < 1, amount > 5, amount > 500'),
      rule('amount < 1, amount > 500'),
      [[0, 0.5]],
      [[1, 900]],
    );
    expect(result).toEqual({
      notices: ['rule "r0" starts empty, because its number of steps changed'],
      matches: [],
    });
  });

  test('alerts at once of a wait that a shorter limit has ended', () => {
    const steps = 'amount < 1, { absent: amount > 500 }';
    const early = [
      [0, 0.5],
      [40, 5, { accountId: 'b' }],
    ];
    expect(across(rule(steps), rule(steps, '10s'), early, [[50, 900]]).matches).toMatchObject([
      { time: 40_000 },
    ]);
  });

  test('moves a deadline that is still open', () => {
    const steps = 'amount < 1, { absent: amount > 500 }';
    expect(across(rule(steps), rule(steps, '2m'), [[0, 0.5]], [[300, 5]]).matches).toMatchObject([
      { time: 120_000 },
    ]);
  });
});

test("an input's spelling of a column is no part of the layout", () => {
  const text = 'inputs: { ip: { spellings: [client_ip] } }\nrules: [{ id: r, key: ip, every: 1h }]';
  const layoutOn = (column) => bindText(text, csvInput([column])).rules[0].stateLayout;
  expect(layoutOn('Client IP')).toEqual(layoutOn('ip'));
});
