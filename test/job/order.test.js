import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { programRules } from '../../src/engine/bind-program.js';
import { Engine } from '../../src/engine/engine.js';
import { BatchRows } from '../../src/engine/rows/batch-rows.js';
import { NO_RULES } from '../../src/engine/rule-set.js';
import { Scratch } from '../../src/formats/bytes/scratch.js';
import { Batcher } from '../../src/job/batcher.js';
import { NO_LEAP_OF_A_DAY } from '../../src/job/order/future.js';
import { Intake } from '../../src/job/order/intake.js';
import { emptyRunCounts } from '../../src/job/run-counts.js';
import { loadRuleText } from '../../src/language/load.js';
import { BatchBuilder } from '../../src/model/batch-builder.js';
import { RowDecoder } from '../../src/model/row-decoder.js';
import { Merge } from '../../src/sources/merge.js';
import { Sorter, splitsOfRuns } from '../../src/sources/sorting/sorter.js';
import { folderWith } from '../support/cli.js';
import { csvOf, DEFAULT_RULE, runOn, START } from '../support/run.js';

const byTime = (rows, timeOf) => rows.toSorted((a, b) => timeOf(a) - timeOf(b));

function batchOf(rows) {
  const builder = new BatchBuilder();
  for (const { account = 'a', time, amount = 1, line, id = '' } of rows) {
    builder.rows.timestamps[builder.size] = time;
    builder.rows.amounts[builder.size] = amount;
    builder.setAccount(account);
    builder.addValue(id);
    builder.endRow(line, 0);
  }
  return builder.finish();
}

function referenceAlerts(rows) {
  const previous = new Map();
  const alerts = [];
  for (const { account, time, amount, line } of rows) {
    const last = previous.get(account);
    if (last && last.amount < 1 && amount > 500 && time - last.time < 60_000)
      alerts.push([account, last.line, line]);
    previous.set(account, { time, amount, line });
  }
  return alerts;
}

test('the default rule gives the alerts of a ten-line model, with and without the account filter', () => {
  const step = fc.record({
    account: fc.constantFrom('a', 'b', 'é', '7'),
    gap: fc.constantFrom(0, 0, 1, 20_000, 30_000, 59_999, 60_000),
    amount: fc.constantFrom(-5, 0, 0.99, 1, 20, 500, 500.01, 900),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 80, size: 'max' }), fc.boolean(), (steps, isTraced) => {
      let time = START;
      const rows = steps.map(({ gap, ...row }, line) => {
        time += gap;
        return { ...row, time, line };
      });
      const alerts = [];
      const alert = ({ key, transactions }) => alerts.push([key, ...transactions.map(({ line }) => line)]);
      const engine = new Engine(DEFAULT_RULE.bind(), {
        alert,
        trace: isTraced ? () => {} : undefined,
      });
      engine.push(new BatchRows(new RowDecoder(['f'], ['id']), batchOf(rows), 0, rows.length));
      engine.advanceTo(time + 60_000);
      expect(alerts).toEqual(referenceAlerts(rows));
      expect(engine.loads[0].keys).toBe(0);
    }),
  );
});

test('the account filter loses no alert while it forgets and rebuilds', () => {
  const draws = fc.sample(fc.tuple(fc.nat(3000), fc.constantFrom(0.5, 20, 20, 900)), {
    numRuns: 40_000,
    unbiased: true,
  });
  const rows = draws.map(([account, amount], line) => ({
    account: `é${account}`.slice(account % 2),
    amount,
    time: START + 25 * line,
    line,
  }));
  const alerts = [];
  const engine = new Engine(DEFAULT_RULE.bind(), {
    alert: ({ key, transactions }) => alerts.push([key, ...transactions.map(({ line }) => line)]),
  });
  engine.push(new BatchRows(new RowDecoder(['f'], ['id']), batchOf(rows), 0, rows.length));
  expect(alerts.length).toBeGreaterThan(500);
  expect(alerts).toEqual(referenceAlerts(rows));
});

test('files in any order are one stream in time order, and one that only falls is read from the bottom', async () => {
  const folder = folderWith();
  const times = fc.array(fc.nat(6), { maxLength: 10 });
  const file = fc.oneof(
    times,
    times.map((list) => list.toSorted()),
    times.map((list) => list.toSorted().reverse()),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(file, { minLength: 1, maxLength: 4 }),
      fc.boolean(),
      async (files, checksOrderFirst) => {
        const tables = files.map((list, number) =>
          list.map((seconds, index) => [`${number}-${index}`, seconds, 1.5]),
        );
        const names = tables.map((_, number) => join(folder, `${number}.csv`));
        for (const [number, table] of tables.entries()) writeFileSync(names[number], csvOf(table));
        const falls = (list) =>
          list[0] > list.at(-1) && list.every((time, index) => index === 0 || time <= list[index - 1]);
        const expected = byTime(
          tables.flatMap((table, number) => (falls(files[number]) ? table.toReversed() : table)),
          (row) => row[1],
        );
        const { rows } = await runOn(names, { rules: NO_RULES, checksOrderFirst }, { watchesRows: true });
        expect(rows.map((row) => row.accountId)).toEqual(expected.map(([account]) => account));
      },
    ),
  );
});

test('a sort in many runs is stable', async () => {
  const time = fc.oneof(fc.nat(5), fc.integer({ min: -6e13, max: 2.5e14 }));
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(time, { minLength: 1 }), { maxLength: 8 }),
      fc.boolean(),
      async (batches, isBottomUp) => {
        let line = 0;
        const groups = batches.map((times) => times.map((time) => ({ time, line: line++ })));
        const scratch = new Scratch();
        const sorter = new Sorter(scratch, 500);
        sorter.beginInput(isBottomUp);
        for (const group of groups) sorter.rows(batchOf(group), 0, group.length);
        sorter.endInput();
        const lines = [];
        const merge = new Merge(splitsOfRuns(scratch, sorter.runs));
        while (await merge.poll())
          merge.emit(
            {
              rows: (batch, from, to) => lines.push(...batch.lines.subarray(from, to)),
              notes() {},
            },
            3,
          );
        const rows = isBottomUp ? groups.flat().reverse() : groups.flat();
        expect(lines).toEqual(byTime(rows, (row) => row.time).map((row) => row.line));
      },
    ),
  );
});

function intakeFor(settings, now = () => START) {
  const seen = { lines: [], refused: [], counts: emptyRunCounts() };
  const target = {
    batcher: new Batcher(
      new Engine(NO_RULES.bind(), { row: ({ line }) => seen.lines.push(line) }),
      new RowDecoder(['-'], ['id']),
    ),
    dedupeField: 0,
    counts: seen.counts,
    refuse: ({ line }) => seen.refused.push(line),
  };
  return {
    seen,
    intake: new Intake(
      { clock: 'virtual', late: 'reject', future: NO_LEAP_OF_A_DAY, ...settings },
      target,
      now,
    ),
  };
}

test('on a pipe every row is a repeat, late, or evaluated in time order', () => {
  const row = fc.record({ time: fc.nat(20), id: fc.constantFrom('', 'x', 'y') });
  fc.assert(
    fc.property(fc.array(fc.array(row)), fc.nat(8), (batches, maxDelayMs) => {
      let line = 0;
      const groups = batches.map((rows) => rows.map((row) => ({ ...row, line: line++ })));
      const { intake, seen } = intakeFor({ maxDelayMs, dedupe: { forMs: 100 } });
      for (const group of groups) intake.admit(batchOf(group), 0, group.length);
      intake.empty();
      const rows = groups.flat();
      const fresh = rows.filter(
        (row) => row.id === '' || rows.find(({ id, time }) => id === row.id && time === row.time) === row,
      );
      const isLate = (row) =>
        fresh.some((earlier) => earlier.line < row.line && row.time < earlier.time - maxDelayMs);
      expect(seen.refused).toEqual(fresh.filter(isLate).map((row) => row.line));
      expect(seen.lines).toEqual(
        byTime(
          fresh.filter((row) => !isLate(row)),
          (row) => row.time,
        ).map((row) => row.line),
      );
      expect(seen.counts.duplicates).toBe(rows.length - fresh.length);
    }),
  );
});

test('repeats are forgotten after their time', () => {
  const { intake } = intakeFor({ maxDelayMs: 0, dedupe: { forMs: 100 } });
  const rows = Array.from({ length: 10_000 }, (_, line) => ({ time: line, id: 'x', line }));
  intake.admit(batchOf(rows), 0, rows.length);
  expect(intake.duplicates.size).toBe(101);
});

test('after the idle time, held rows come due at the pace of the wall', () => {
  let now = START;
  const { intake, seen } = intakeFor({ maxDelayMs: 2000, idleMs: 1000 }, () => now);
  intake.admit(
    batchOf([
      { time: 0, line: 1 },
      { time: 500, line: 2 },
    ]),
    0,
    2,
  );
  expect(intake.tick()).toBe(2500);
  now += 2500;
  expect([intake.tick(), seen.lines]).toEqual([500, [1]]);
  now += 500;
  expect([intake.tick(), seen.lines]).toEqual([Number.POSITIVE_INFINITY, [1, 2]]);
});

test('rows that come a few at a time give the same alerts in the same order', () => {
  const rules = `rules:
  - { id: busy, features: { n: { count: rows, over: 1m }, total: { sum: amount, over: 1m } }, when: n >= 3, suppress: 10s, evidence: 2 }
  - { id: jump, features: { last: { previous: amount, over: 30s, delay: 5s } }, when: amount > last, score: 2 }`;
  const program = loadRuleText(rules);
  const step = fc.record({
    account: fc.nat(40).map(String),
    gap: fc.constantFrom(0, 0, 100, 1000, 9000),
    amount: fc.nat(5),
  });
  let time = START;
  const rows = fc.sample(step, { numRuns: 9000, unbiased: true }).map(({ gap, ...row }, line) => {
    time += gap;
    return { ...row, time, line };
  });
  const [gathered, direct] = [3, 3000].map((size) => {
    const alerts = [];
    const bound = programRules(program).bind({ inputs: [], labelColumns: [] });
    const engine = new Engine(bound, { alert: (alert) => alerts.push(alert) }, { minScore: 2 });
    const batcher = new Batcher(engine, new RowDecoder(['f'], ['id']));
    const batch = batchOf(rows);
    for (let from = 0; from < rows.length; from += size) batcher.addRows(batch, from, from + size);
    batcher.flush();
    return { alerts, counts: engine.counts };
  });
  expect(new Set(direct.alerts.map(({ rule }) => rule)).size).toBe(2);
  expect(gathered).toEqual(direct);
});
