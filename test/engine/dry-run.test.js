import fc from 'fast-check';
import { expect, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { defaultDetector } from '../../src/engine/detectors/default-detector.js';
import { plugInOf } from '../../src/engine/detectors/plug-in.js';
import { Engine } from '../../src/engine/engine.js';
import { bindDetectors, warningsOf } from '../../src/engine/rule-set.js';
import { loadRuleText } from '../../src/language/load.js';
import {
  ANY_RULE,
  calendarStream,
  RICH_RULES,
  randomStream,
  richFile,
  ruleFileOf,
  STREAM_COLUMNS,
} from './random-rules.js';
import { batchRowsOf, bindText, csvInput, rowsOf, shown } from './rig.js';

function answerOf(verdict, matches) {
  const plain = matches.map(({ rule, key, score, message, values }) => [
    rule,
    key,
    score,
    message,
    { ...values },
  ]);
  return { ...verdict, matches: plain };
}

/** An engine as `serve` has it, and all that it has found. */
function watched(bind, settings) {
  const seen = { answers: [], alerts: [], sides: [] };
  const observers = {
    wantsEveryMatch: true,
    evaluated: (_row, matches, _isScored, verdict) => seen.answers.push(answerOf(verdict, matches)),
    alert: (alert) => seen.alerts.push(shown(alert)),
    sideOutput: (_tag, value) => seen.sides.push(value),
  };
  const run = { seen, engine: new Engine(bind(), observers, settings) };
  run.restart = () => {
    const from = { snapshot: run.engine.snapshot(), warn: expect.unreachable, lose: expect.unreachable };
    seen.warnings = warningsOf(run.engine.bound);
    run.engine = new Engine(bind(), observers, { ...settings, counts: run.engine.counts, from });
  };
  return run;
}

/** Before a row, what is asked: rows from anywhere in the stream, perhaps of a stranger, dated that much later. */
const PROBES = fc.array(
  fc.array(
    fc.record({
      index: fc.nat(),
      aheadMs: fc.constantFrom(0, 1000, 7000, 3_600_000, 40 * 86_400_000),
      isStranger: fc.boolean(),
    }),
    { maxLength: 2 },
  ),
  { minLength: 1, maxLength: 7 },
);
const SETTINGS = fc.record({
  fewestKeysToSweep: fc.constantFrom(undefined, 1),
  firstCredit: fc.constantFrom(0, 60, undefined),
});

/** Runs the rows with dry runs in between, and without. Returns how many matches the dry runs foresaw. */
function expectNoTrace(bind, rows, probes, settings, restartAt, beforeRow = () => {}) {
  const [plain, asked] = [watched(bind, settings), watched(bind, settings)];
  let foreseen = 0;
  for (const [place, row] of rows.entries()) {
    beforeRow(place);
    for (const { index, aheadMs, isStranger } of probes[place % probes.length]) {
      const other = { ...rows[index % rows.length], timestamp: row.timestamp + aheadMs };
      const fields = { ...other.fields, merchant: `stranger ${place}` };
      asked.engine.dryRun(batchRowsOf([isStranger ? { ...other, fields } : other]));
    }
    if (place === restartAt) for (const run of [plain, asked]) run.restart();
    const dry = asked.engine.dryRun(batchRowsOf([row]));
    for (const { engine } of [plain, asked]) engine.push(batchRowsOf([row]));
    expect(answerOf(dry.verdict, dry.matches)).toEqual(plain.seen.answers.at(-1));
    foreseen += dry.matches.length;
  }
  for (const run of [plain, asked]) {
    const { texts } = run.engine.snapshot().written;
    run.seen.held = [texts.lengths.filter(Boolean).length, run.engine.loads.map(({ keys }) => keys)];
    run.restart();
    run.engine.endInput();
  }
  expect(asked.seen).toEqual(plain.seen);
  expect(asked.engine.counts).toEqual(plain.engine.counts);
  return foreseen;
}

const RUNS = { numRuns: Number(process.env.RUNS ?? 50) };

test.each([
  ['plain rules', fc.record({ rules: fc.array(ANY_RULE, { minLength: 1, maxLength: 3 }) }), randomStream],
  [
    'keyed features, calendars and decisions',
    richFile(fc.oneof(...Object.values(RICH_RULES))),
    calendarStream,
  ],
])('a dry run of %s foresees the real answer, and leaves no trace', (_kind, files, stream) => {
  let foreseen = 0;
  const check = ({ rules, ...file }, rows, probes, settings, restartAt) => {
    const program = loadRuleText(ruleFileOf(rules, file));
    const bind = () => programRules(program).bind(csvInput(STREAM_COLUMNS));
    foreseen += expectNoTrace(bind, rows, probes, settings, restartAt);
  };
  fc.assert(fc.property(files, stream({ maxLength: 40 }), PROBES, SETTINGS, fc.nat(50), check), RUNS);
  expect(foreseen).toBeGreaterThan(100);
});

test('so does that of a detector, with its timers, side outputs and state that is changed in place', () => {
  let recent;
  const module = {
    open(context) {
      recent = context.listState('recent');
    },
    processElement(row, context, out) {
      recent.add(row.amount);
      context.timerService.registerEventTimeTimer(row.timestamp + 3000);
      context.output({ name: 'all' }, row.line);
      out.collect({ message: `${recent.get()} by ${context.timerService.currentWatermark()}` });
    },
    onTimer(_time, _context, out) {
      recent.update(recent.get().slice(1));
      out.collect('one left');
    },
  };
  const fallback = () => bindDetectors([defaultDetector({ small: 1, large: 10, withinMs: 2500 })]);
  let foreseen = 0;
  const check = (rows, probes, restartAt) => {
    foreseen += expectNoTrace(fallback, rows, probes, {}, restartAt);
    // The module has one variable for its state, so its two engines cannot take turns.
    const [plain, asked] = [false, true].map((asks) => {
      const { engine, seen } = watched(() => plugInOf('own.js', module).bind(csvInput(STREAM_COLUMNS)));
      for (const row of rows) {
        if (asks) engine.dryRun(batchRowsOf([{ ...row, timestamp: row.timestamp + 9000 }]));
        const dry = asks && engine.dryRun(batchRowsOf([row]));
        engine.push(batchRowsOf([row]));
        if (asks) expect(answerOf(dry.verdict, dry.matches)).toEqual(seen.answers.at(-1));
      }
      return seen;
    });
    expect(asked).toEqual(plain);
  };
  fc.assert(fc.property(randomStream({ maxLength: 30 }), PROBES, fc.nat(40), check), { numRuns: 30 });
  expect(foreseen).toBeGreaterThan(5);
});

test.each([false, true])('and that of labels which come from a file, with their times: %s', (hasTimes) => {
  const program = loadRuleText(`
    rules:
      - id: known-frauds
        features:
          frauds: { count: rows, where: label, over: 20s, delay: 2s }
          lost: { sum: amount, where: label, over: 9s, delay: 1s }
        when: frauds > 0`);
  let foreseen = 0;
  const check = (stream, probes, restartAt) => {
    const rows = stream.map((row) => ({ ...row, fields: { id: `t${row.line}` } }));
    const frauds = new Map();
    const labels = {
      idColumn: 'id',
      version: 0,
      isFraud: (id) => frauds.has(id),
      knownAt: hasTimes ? frauds : undefined,
      problems: () => [],
    };
    const report = (place) => {
      const row = rows[place - 1 - (place % 4)];
      if (row === undefined || row.amount < 1) return;
      frauds.set(row.fields.id, row.timestamp + 1000 * (place % 9));
      labels.version++;
    };
    const bind = () => programRules(program, { labels }).bind(csvInput(['id']));
    foreseen += expectNoTrace(bind, rows, probes, {}, restartAt, report);
  };
  fc.assert(fc.property(randomStream({ maxLength: 40 }), PROBES, fc.nat(50), check), { numRuns: 30 });
  expect(foreseen).toBeGreaterThan(20);
});

test('a dry run wakes no rule that waits for its field', () => {
  const text =
    'partial: true\nrules: [{ id: risky, when: "risk is null or risk > 1" }, { id: no, when: "false" }]';
  const input = { inputs: [{ name: 'rows', columns: [], complete: false }], labelColumns: [] };
  const { engine, seen } = watched(() => bindText(text, input));
  expect(engine.dryRun(batchRowsOf(rowsOf([0, 1, { risk: '2' }]))).verdict.decision).toBe('review');
  engine.push(batchRowsOf(rowsOf([0, 1, { risk: null }])));
  expect(seen.answers[0].decision).toBe('allow');
});

test('dry runs of strangers take no more and more memory', () => {
  const text = 'rules: [{ id: a, features: { n: { distinct: shop, over: off } }, when: n > 1 }]';
  const { engine } = watched(() => bindText(text, csvInput(['shop'])), { fewestKeysToSweep: 64 });
  const bytesAfter = (from, to) => {
    for (let number = from; number < to; number++)
      engine.dryRun(batchRowsOf(rowsOf([0, 1, { accountId: `a${number}`, shop: `s${number}` }])));
    return engine.arrayBytes;
  };
  const early = bytesAfter(0, 1000);
  expect(bytesAfter(1000, 5000)).toBeLessThanOrEqual(early + 4096);
});
