import { deserialize, serialize } from 'node:v8';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RANDOM_RULES, randomStream, ruleFileOf } from './random-rules.js';
import { bindText, csvInput, Rig, rowsOf } from './rig.js';

/** One rule whose state goes through a snapshot, and into another version of the rule, while timers stay. */
class Reloadable {
  states = new Map();

  constructor(text) {
    this.load(text);
    const call = (method) => (value, context, out) => {
      this.key = context.currentKey;
      this.fn[method](value, context, out);
    };
    const fn = { processElement: call('processElement'), onTimer: call('onTimer') };
    this.rig = new Rig({
      prepare: (row) => this.bound.prepare?.(row) ?? row,
      detectors: [{ id: 'r0', keyOf: (row) => this.detector.keyOf(row), createFunction: () => fn }],
    });
  }

  load(text) {
    this.bound = bindText(text);
    [this.detector] = this.bound.detectors;
    this.fn = this.detector.createFunction();
    this.fn.open({
      valueState: (name) => {
        this.name = name;
        return {
          value: () => this.states.get(this.key) ?? null,
          update: (value) => this.states.set(this.key, value),
          clear: () => this.states.delete(this.key),
        };
      },
    });
  }

  reload(text) {
    const saved = JSON.stringify(this.detector.stateLayout);
    this.states = deserialize(serialize(this.states));
    this.load(text);
    if (saved === JSON.stringify(this.detector.stateLayout)) return [];
    const { notices, migrate } = this.detector.adopt(JSON.parse(saved));
    for (const [key, value] of this.states) this.states.set(key, migrate(this.name, value));
    return notices;
  }
}

const anyRule = fc.oneof(...Object.values(RANDOM_RULES));

test('state survives v8.serialize at any row', () => {
  fc.assert(
    fc.property(anyRule, randomStream(), fc.nat(80), (rule, rows, cut) => {
      const text = ruleFileOf([rule]);
      const run = new Reloadable(text);
      run.rig.feed(rows.slice(0, cut));
      expect(run.reload(text)).toEqual([]);
      expect(run.rig.feed(rows.slice(cut)).end()).toEqual(new Rig(bindText(text)).feed(rows).end());
    }),
  );
});

test('any rule can take over from any other, and its state still expires', () => {
  const sameKind = fc.constantFrom(...Object.values(RANDOM_RULES)).chain((rules) => fc.tuple(rules, rules));
  fc.assert(
    fc.property(
      fc.oneof(sameKind, fc.tuple(anyRule, anyRule)),
      randomStream({ minLength: 20 }),
      ([before, after], rows) => {
        const run = new Reloadable(ruleFileOf([before]));
        run.rig.feed(rows.slice(0, 15));
        run.reload(ruleFileOf([after]));
        run.rig.feed(rows.slice(15)).runtime.advanceInStep(rows.at(-1).timestamp + 300_000);
        expect([...run.states.values()].filter((state) => state !== null)).toEqual([]);
        const times = run.rig.matches.map(({ time }) => time);
        expect(times).toEqual(times.toSorted((a, b) => a - b));
      },
    ),
  );
});

function across(before, after, early, late) {
  const run = new Reloadable(before);
  run.rig.feed(rowsOf(...early));
  const notices = run.reload(after);
  const seen = run.rig.matches.length;
  return {
    notices,
    matches: run.rig
      .feed(rowsOf(...late))
      .end()
      .slice(seen),
  };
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

  // A count beside a sum of the same rows has no window of its own until the rule changes.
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

  test('moves a deadline that is still open', () => {
    const steps = 'amount < 1, { absent: amount > 500 }';
    expect(across(rule(steps), rule(steps, '2m'), [[0, 0.5]], [[300, 5]]).matches).toMatchObject([
      { time: 120_000 },
    ]);
  });
});

test("an input's spelling of a column is no part of the layout", () => {
  const text = 'inputs: { ip: { spellings: [client_ip] } }\nrules: [{ id: r, key: ip, every: 1h }]';
  const layoutOn = (column) => bindText(text, csvInput([column])).detectors[0].stateLayout;
  expect(layoutOn('Client IP')).toEqual(layoutOn('ip'));
});
