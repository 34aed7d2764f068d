import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Calendar } from '../../src/backtest/calendar.js';
import { programRules } from '../../src/engine/bind-program.js';
import { Engine } from '../../src/engine/engine.js';
import { ObjectRows } from '../../src/engine/rows/object-rows.js';
import { Random } from '../../src/generate/random.js';
import { loadRuleText } from '../../src/language/load.js';
import { Bins } from '../../src/suggest/bins.js';
import { beatsChance } from '../../src/suggest/chance.js';
import { conditionOf, rowsMeeting } from '../../src/suggest/condition.js';
import { Regression } from '../../src/suggest/regression.js';
import { ruleFileText } from '../../src/suggest/rule-file.js';
import { ruleWords } from '../../src/suggest/rule-words.js';
import { Sample } from '../../src/suggest/sample.js';
import { Timeline } from '../../src/suggest/timeline.js';
import { DAY_MS } from './support.js';

test('the regression finds the least loss of a row-by-row model', () => {
  const row = fc.record({
    isFraud: fc.nat(1),
    weight: fc.integer({ min: 1, max: 4 }),
    levels: fc.array(fc.integer({ min: -1, max: 2 }), { minLength: 3, maxLength: 3 }),
  });
  const both = [0, 1].map((isFraud) => ({ isFraud, weight: 1, levels: [-1, -1, -1] }));
  const [values, ridge] = [[0, 0.5, 2], 0.7];
  fc.assert(
    fc.property(fc.array(row, { maxLength: 40 }), (some) => {
      const rows = [...both, ...some];
      const terms = [0, 1, 2].map((term) => {
        const numbers = rows.flatMap(({ levels }, number) => (levels[term] < 0 ? [] : number));
        return {
          rows: Int32Array.from(numbers),
          levels: Uint8Array.from(numbers, (number) => rows[number].levels[term]),
          values,
        };
      });
      const empty = Regression.of(
        Uint8Array.from(rows, ({ isFraud }) => isFraud),
        Float32Array.from(rows, ({ weight }) => weight),
        ridge,
      );
      const { weights, loss } = empty.with(terms.slice(0, 1)).with(terms.slice(1)).fit();
      const lossAt = ([intercept, ...own]) =>
        rows.reduce(
          (sum, { isFraud, weight, levels }) => {
            const margin = own.reduce(
              (total, each, term) => total + each * (values[levels[term]] ?? 0),
              intercept,
            );
            return sum + weight * Math.log(1 + Math.exp(isFraud ? -margin : margin));
          },
          (ridge / 2) * own.reduce((sum, each) => sum + each ** 2, 0),
        );
      expect(loss).toBeCloseTo(lossAt(weights), 6);
      expect(Math.min(...weights.slice(1))).toBeGreaterThanOrEqual(0);
      for (const [index, weight] of weights.entries()) {
        for (const moved of [weight - 0.1, weight + 0.1].filter((each) => index === 0 || each >= 0))
          expect(lossAt(weights.with(index, moved))).toBeGreaterThan(loss - 2e-3);
      }
    }),
  );
});

test('a condition as it is written picks the rows that it picked in learning', () => {
  const kinds = ['a', "b'", 'c'];
  const quantity = (expression, unit) => ({
    type: 'quantity',
    expression,
    unit,
    features: [],
    names: ['high', 'low'],
    clause: String,
  });
  const measures = [
    quantity('amount', 'number'),
    quantity('wait', 'duration'),
    { type: 'hour', expression: 'hour' },
    { type: 'weekday', expression: 'weekday' },
    { type: 'category', expression: 'kind', column: 'kind', values: kinds },
  ];
  const random = new Random(3);
  const rows = Array.from({ length: 300 }, (_, index) => ({
    accountId: 'a',
    timestamp: index * 2_500_000,
    amount: random.pick([0.1, 1e-7, -3, 2e21, random.integer(1, 40) / 10]),
    fields: {
      wait: random.pick([null, String(random.integer(0, 9) * 45_000)]),
      kind: random.pick([null, ...kinds]),
    },
    line: index,
  }));
  const sample = new Sample(measures, { frauds: 100, genuine: 200 }, 1);
  for (const row of rows) {
    const date = new Date(row.timestamp);
    const numbers = [
      row.amount,
      Number(row.fields.wait ?? Number.NaN),
      date.getUTCHours(),
      date.getUTCDay() || 7,
    ];
    sample.offer(
      { ...row, copyMeasures: (into, offset) => into.set(numbers, offset) },
      row.line % 3 === 0,
      row.line,
    );
  }
  const bins = new Bins(sample, sample.size);
  const listed = (most) =>
    fc.record({
      type: fc.constantFrom('among', 'other-than'),
      bins: fc.uniqueArray(fc.integer({ min: 1, max: most }), { minLength: 1 }),
    });
  const bounded = (measure) =>
    fc.record({
      type: fc.constantFrom('at-least', 'under'),
      threshold: fc.constantFrom(...bins.thresholds[measure]),
    });
  const tests = [
    bounded(0),
    bounded(1),
    fc.record({ type: fc.constant('hours'), from: fc.nat(23), length: fc.integer({ min: 1, max: 23 }) }),
    listed(7),
    fc.oneof(listed(3), fc.constant({ type: 'null' })),
  ];
  const condition = fc
    .nat(4)
    .chain((measure) => tests[measure].map((each) => conditionOf(bins, measure, each)));
  fc.assert(
    fc.property(
      fc.uniqueArray(condition, { minLength: 1, maxLength: 2, selector: ({ measure }) => measure }),
      (conditions) => {
        const when = ruleWords(bins, { conditions })
          .map(({ expression }) => expression)
          .join(' and ');
        const program = loadRuleText(
          ruleFileText({ timezone: 'UTC', features: [], rules: [{ id: 'r', when, score: 1 }] }),
        );
        const matched = [];
        const evaluated = ({ line }, matches) => matches.length > 0 && matched.push(line);
        new Engine(programRules(program).bind({ inputs: [], labelColumns: [] }), { evaluated }).push(
          new ObjectRows(rows),
        );
        expect([...rowsMeeting(bins, conditions)], when).toEqual(matched);
      },
    ),
  );
});

test('a sample of a long input keeps its size, and its weights add up to the input', () => {
  const measures = Array.from({ length: 20_000 }, () => ({ type: 'quantity' }));
  const sample = new Sample(measures, { frauds: 500, genuine: 49_500 }, 1);
  for (let number = 0; number < 50_000; number++)
    sample.offer(
      { accountId: `a${number}`, timestamp: number, copyMeasures() {} },
      number % 100 === 0,
      number,
    );
  expect([sample.size < 3300, sample.examples.size]).toEqual([true, 500]);
  expect(sample.weights(sample.size).reduce((sum, weight) => sum + weight) / 50_000).toBeCloseTo(1, 1);
});

test('the held-out stretch is later than all that is learned from, and both have frauds', () => {
  const rows = fc.array(fc.record({ gap: fc.constantFrom(0, 1000, DAY_MS), isFraud: fc.boolean() }), {
    minLength: 30,
    maxLength: 1500,
    size: 'max',
  });
  fc.assert(
    fc.property(rows, (steps) => {
      let time = 0;
      const timed = steps.map(({ gap, isFraud }) => {
        time += gap;
        return { time, isFraud };
      });
      const timeline = new Timeline();
      for (const row of timed) timeline.add(row.time, row.isFraud);
      const count = (isFraud, from, until = Number.POSITIVE_INFINITY) =>
        timed.filter((row) => row.isFraud === isFraud && row.time >= from && row.time < until).length;
      fc.pre(new Set(timed.filter(({ isFraud }) => isFraud).map((row) => row.time)).size > 1);
      const { learnFromMs, heldOutFromMs, learnedFrom, frauds, genuine } = timeline.periods(
        37 * DAY_MS,
        new Calendar('UTC'),
      );
      expect([frauds, genuine]).toEqual([count(true, learnFromMs), count(false, learnFromMs)]);
      expect(learnedFrom.frauds).toBe(count(true, learnFromMs, heldOutFromMs));
      expect(Math.min(learnedFrom.frauds, count(true, heldOutFromMs))).toBeGreaterThan(0);
      expect(frauds).toBeGreaterThanOrEqual(Math.min(500, timeline.frauds));
    }),
  );
});

test('the test against chance agrees with the hypergeometric tail', () => {
  // Of 1,000 rows, 100 score and 20 are frauds. Chance puts 6 or more of those among them 1 time in 100, and 9 or more 1 in 20,000.
  const steps = (caught) => [
    { score: 10, caught, stopped: 100 - caught },
    { score: 0, caught: 20, stopped: 980 },
  ];
  expect([2, 6, 9].map((caught) => beatsChance(steps(caught), new Random(1)))).toEqual([false, false, true]);
});
