import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Backtest } from '../../src/backtest/backtest.js';
import { programRules } from '../../src/engine/bind-program.js';
import { bindSweep } from '../../src/engine/bind-sweep.js';
import { Engine } from '../../src/engine/engine.js';
import { combineRules, detectorRules } from '../../src/engine/rule-set.js';
import { emptyRunCounts } from '../../src/job/run-counts.js';
import { loadRuleText } from '../../src/language/load.js';
import { batchRowsOf } from '../engine/rig.js';

const INPUT = { inputs: [{ name: 'rows.csv', columns: ['label'], complete: true }], labelColumns: ['label'] };

const RULES = `
params: { least: 2, span: 5h, factor: 1 }
columns: { weighted: amount * $factor }
rules:
  - { id: count, features: { n: { count: rows, over: $span } }, when: n >= $least, suppress: 3h, score: n / 10 }
  - { id: plain, when: weighted > $least, score: 0.7 }
  - { id: known, features: { frauds: { sum: label, over: $span, delay: 2h } }, when: frauds > 0, score: 0.1 }
  - { id: steps, sequence: [amount < 1, amount > $least], within: $span }
  - { id: silence, sequence: [amount > $least, { absent: amount < 1 }], within: $span, suppress: 4h }
  - { id: period, every: 1d, features: { total: { sum: weighted } }, when: total > 10 * $least }`;

const DECIDING = `
params: { least: 2, span: 5h, factor: 1 }
features: { n: { count: rows, over: $span } }
decisions: { review: $least, block: 4 }
rules:
  - { id: count, when: n >= 2, suppress: 9h, score: n / 2 }
  - { id: trusted, when: amount * $factor = 15 or amount = 3, action: allow }
  - { id: large, when: amount > 20, action: block, suppress: $span }
  - { id: trial, when: amount > 1, shadow: true, score: 5 }
  - { id: steps, sequence: [amount < 1, amount > 1], within: 9h, suppress: 20h }
  - { id: period, every: 1d, features: { total: { sum: amount } }, when: total > 20, shadow: true }`;

/** Stands in for a --detector module: it matches on rows, and again in timers. */
const ECHO = detectorRules([
  {
    id: 'echo',
    keyOf: (row) => row.accountId,
    createFunction: () => ({
      processElement(row, context, out) {
        if (row.amount !== 3) return;
        out.collect({ score: 0.5 });
        context.timerService.registerEventTimeTimer(row.timestamp + 1000);
      },
      onTimer: (_time, _context, out) => out.collect({}),
    }),
  },
]);

const streams = fc
  .array(
    fc.record({
      accountId: fc.constantFrom('a', 'b', 'c'),
      timestamp: fc.integer({ min: 0, max: 72 }).map((hours) => hours * 3_600_000),
      amount: fc.constantFrom(0.5, 1.5, 3, 25),
      label: fc.constantFrom(true, false, false, undefined),
    }),
    { minLength: 10, maxLength: 60, size: 'max' },
  )
  .map((rows) =>
    rows
      .toSorted((a, b) => a.timestamp - b.timestamp)
      .map((row, index) => ({ ...row, fields: {}, file: 'rows.csv', line: index + 2 })),
  );
const anyParams = (factors) =>
  fc.record({
    least: fc.constantFrom('1', '2', '3'),
    span: fc.constantFrom('2h', '9h'),
    factor: fc.constantFrom(...factors),
  });
const anyMinScore = fc.constantFrom(-Infinity, 0.8, 1.2);
const FEW_RUNS = { numRuns: 30 };

const programOf = (text, params) => loadRuleText(text, { params });

function contender(text, params, beside = []) {
  const program = programOf(text, params);
  return { rules: combineRules(programRules(program), beside), written: program.rules };
}

function evaluate(bound, observers, rows, minScore) {
  const counts = emptyRunCounts();
  const engine = new Engine(bound, observers, { minScore, counts: counts });
  engine.push(batchRowsOf(rows));
  engine.endInput();
  return { counts, ruleIds: [], warnings: [], wasStopped: false };
}

function backtestOf(contenders, rows, minScore) {
  const period = { fromMs: -Infinity, untilMs: Infinity, timezone: 'UTC' };
  const scoring = { ...period, labelDelayMs: 0, excludeKnownSinceMs: null, top: 1, minScore, examples: 0 };
  const backtest = new Backtest({ ...contenders, scoring, mask: (text) => text });
  const bound = backtest.rules.bind(INPUT);
  return backtest.conclude(evaluate(bound, backtest.start({ keep: [] }), rows, minScore)).findings;
}

const outcomeOf = ({ total, averagePrecision, cardPrecision }) => ({
  total,
  averagePrecision,
  cardPrecision,
});

it.each([
  ['plain rules', RULES],
  ['decisions', DECIDING],
])('counts the alerts that detect raises, with %s', (_, text) => {
  const check = (params, rows, minScore) => {
    const current = contender(text, params, [ECHO]);
    const { byRule } = evaluate(current.rules.bind(INPUT), {}, rows, minScore).counts;
    const { rules } = backtestOf({ current }, rows, minScore);
    expect(rules.map(({ id, alerts }) => [id, alerts])).toEqual(
      [...byRule].map(([id, { alerts }]) => [id, alerts]),
    );
  };
  fc.assert(fc.property(anyParams(['1']), streams, anyMinScore, check), FEW_RUNS);
});

it.each([
  ['derived columns', RULES, ['1', '10'], []],
  ['a detector', RULES, ['1'], [ECHO]],
  ['decisions', DECIDING, ['1', '10'], [ECHO]],
])(
  'gives the old rules and each setting the figures of a backtest of their own, with %s',
  (_, text, factors, beside) => {
    const check = ([now, before, ...settings], rows, minScore) => {
      const alone = (rules) => outcomeOf(backtestOf({ current: rules }, rows, minScore));
      const sweep = {
        settings,
        bind: (input) =>
          bindSweep(
            settings.map((params) => programOf(text, params)),
            input,
          ),
      };
      const together = backtestOf(
        { current: contender(text, now, beside), old: contender(text, before), sweep },
        rows,
        minScore,
      );
      expect(outcomeOf(together)).toEqual(alone(contender(text, now, beside)));
      expect(outcomeOf(together.against)).toEqual(alone(contender(text, before)));
      expect(together.sweep.map(outcomeOf)).toEqual(
        settings.map((params) => alone(contender(text, params, beside))),
      );
    };
    const params = fc.array(anyParams(factors), { minLength: 3, maxLength: 5 });
    fc.assert(fc.property(params, streams, anyMinScore, check), FEW_RUNS);
  },
);

it('flags reviews and blocks, and scores shadow and allow rules apart', () => {
  const text = `
decisions: { review: 2 }
rules:
  - { id: some, when: amount > 10 }
  - { id: much, when: amount > 100 }
  - { id: staff, when: accountId = 'staff', action: allow }
  - { id: trial, when: amount > 1, shadow: true, score: 9 }`;
  const rows = [
    ['a', 500, true],
    ['b', 50, true],
    ['staff', 500, true],
    ['staff', 500, false],
    ['c', 5, false],
  ].map(([accountId, amount, label], line) => ({
    accountId,
    amount,
    label,
    timestamp: line,
    fields: {},
    file: '-',
    line,
  }));
  const { total, rules, curve } = backtestOf({ current: contender(text, {}) }, rows, -Infinity);
  expect(total).toMatchObject({ flagged: 1, truePositives: 1, alerts: 2 });
  expect(curve.map(({ score, flagged }) => [score, flagged])).toEqual([
    [2, 1],
    [1, 2],
    [0, 5],
  ]);
  expect(rules).toMatchObject([
    { flagged: 1, uniqueCatches: 0, letThrough: null },
    { flagged: 1 },
    { flagged: 0, action: 'allow', precision: null, letThrough: { rows: 2, frauds: 1, fraudMoney: 500 } },
    { flagged: 5, shadow: true, truePositives: 3, uniqueCatches: 2, alerts: 0 },
  ]);
});
