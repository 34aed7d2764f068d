import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Judge } from '../../src/backtest/judge.js';
import { Ranking } from '../../src/backtest/ranking.js';
import { Scorer } from '../../src/backtest/scorer.js';
import { REVIEWS } from '../../src/model/decision.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const RULES = ['a', 'b', 'c'].map((id) => ({ id, description: null, alertsOnly: false }));

const dayOf = (row) => Math.floor(row.timestamp / DAY);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const money = (rows) => sum(rows.map((row) => Math.round(row.amount * 100))) / 100;
const scoreOf = (matches) => sum(matches.map((match) => match.score));
const largest = (rows, count) => rows.toSorted((a, b) => b.amount - a.amount).slice(0, count);

const matches = fc
  .tuple(...RULES.map(() => fc.option(fc.constantFrom(-1, 0, 0.5, 1, 2), { freq: 2 })))
  .map((scores) =>
    scores.flatMap((score, rule) => (score === null ? [] : [{ rule, origin: REVIEWS, score, message: '' }])),
  );

const streams = fc
  .array(
    fc.record({
      accountId: fc.constantFrom('', '1', '10', '2', '3', '__proto__'),
      timestamp: fc.integer({ min: 0, max: 12 }).map((halfDays) => halfDays * 12 * HOUR),
      amount: fc.constantFrom(0.1, 0.2, 7, 99.99),
      label: fc.constantFrom(true, false, false, undefined),
      wanted: fc.constantFrom(true, true, true, false),
      now: matches,
      before: matches,
    }),
    { maxLength: 80, size: 'max' },
  )
  .map((rows) =>
    rows.toSorted((a, b) => a.timestamp - b.timestamp).map((row, n) => ({ ...row, file: '-', line: n + 1 })),
  );

const anySettings = fc.record({
  fromMs: fc.constantFrom(-Infinity, DAY),
  untilMs: fc.constantFrom(Infinity, 5 * DAY),
  timezone: fc.constant('UTC'),
  labelDelayMs: fc.constantFrom(0, DAY, 2 * DAY),
  excludeKnownSinceMs: fc.constantFrom(null, 0, DAY),
  top: fc.integer({ min: 1, max: 6 }),
  minScore: fc.constantFrom(-Infinity, -Infinity, 1),
  examples: fc.constantFrom(0, 3),
});

function score(rows, settings, labelled = true) {
  const contest = {
    labelled,
    current: RULES,
    old: RULES,
    sweep: [],
    shownFields: () => ({}),
    shownValues: () => ({}),
    onMoney: () => {},
    mask: (text) => text,
  };
  const scorer = new Scorer(settings, contest);
  const judged = (list) => {
    const judge = new Judge(undefined, settings.minScore);
    judge.matches.push(...list);
    judge.decide();
    return judge;
  };
  for (const row of rows) scorer.addRow(row, row.label, [row.now, row.before].map(judged), row.wanted);
  return scorer.finish();
}

function scoredRows(rows, { fromMs, untilMs, excludeKnownSinceMs: since, labelDelayMs }) {
  const frauds = rows.filter(
    (row) => since !== null && row.label && row.accountId !== '' && row.timestamp >= since,
  );
  const known = (row) =>
    frauds.some(
      (fraud) => fraud.accountId === row.accountId && dayOf(fraud) + labelDelayMs / DAY < dayOf(row),
    );
  return rows.filter(
    (row) =>
      row.timestamp >= fromMs &&
      row.timestamp < untilMs &&
      row.wanted &&
      !known(row) &&
      row.label !== undefined,
  );
}

function figures(rows, isFlagged) {
  const frauds = rows.filter((row) => row.label);
  const flagged = rows.filter(isFlagged);
  const [caught, missed] = [frauds.filter(isFlagged), frauds.filter((row) => !isFlagged(row))];
  const stopped = flagged.filter((row) => !row.label);
  return {
    flagged: flagged.length,
    truePositives: caught.length,
    falsePositives: stopped.length,
    falseNegatives: missed.length,
    precision: flagged.length ? caught.length / flagged.length : null,
    recall: frauds.length ? caught.length / frauds.length : null,
    fraudMoneyCaught: money(caught),
    fraudMoneyMissed: money(missed),
    goodMoneyStopped: money(stopped),
  };
}

/** The mean, over frauds, of the precision among the rows that score at least as high. */
function averagePrecision(rows) {
  const precisions = rows
    .filter((row) => row.label)
    .map((fraud) => rows.filter((row) => scoreOf(row.now) >= scoreOf(fraud.now)))
    .map((above) => above.filter((row) => row.label).length / above.length);
  return precisions.length ? sum(precisions) / precisions.length : null;
}

function cardPrecision(allRows, top) {
  const rows = allRows.filter((row) => row.accountId !== '');
  const found = new Set();
  const shares = [...new Set(rows.map(dayOf))].map((day) => {
    const of = (id) => rows.filter((row) => dayOf(row) === day && row.accountId === id);
    const highest = (id) => Math.max(...of(id).map((row) => scoreOf(row.now)));
    const ids = [...new Set(rows.map((row) => row.accountId))].filter(
      (id) => of(id).length > 0 && !found.has(id),
    );
    const checked = ids
      .sort()
      .sort((a, b) => highest(b) - highest(a))
      .slice(0, top);
    const hits = checked.filter((id) => of(id).some((row) => row.label));
    for (const id of hits) found.add(id);
    return hits.length / top;
  });
  return shares.length ? sum(shares) / shares.length : null;
}

const near = (value) => (value === null ? null : expect.closeTo(value, 12));

describe('against brute force', () => {
  const holds = (check) =>
    fc.assert(
      fc.property(streams, anySettings, (all, settings) => {
        const flags = (list) => list.length > 0 && scoreOf(list) >= settings.minScore;
        check({ all, settings, flags, rows: scoredRows(all, settings), result: score(all, settings) });
      }),
    );

  it('accounts for every row', () =>
    holds(({ all, rows, result }) => {
      expect(result.rows).toBe(rows.length);
      expect(result.rows + sum(Object.values(result.unscored))).toBe(all.length);
      expect(sum(result.days.map((day) => day.frauds))).toBe(rows.filter((row) => row.label).length);
      expect(sum(result.days.map((day) => day.truePositives))).toBe(result.total.truePositives);
    }));

  it('counts rows and money, in total and for each rule', () =>
    holds(({ rows, flags, result }) => {
      expect(result.total).toMatchObject(figures(rows, (row) => flags(row.now)));
      result.rules.forEach((actual, rule) => {
        const isFlagged = (row) => flags(row.now) && row.now.some((match) => match.rule === rule);
        const alone = rows.filter((row) => row.label && isFlagged(row) && row.now.length === 1);
        expect(actual).toMatchObject({ ...figures(rows, isFlagged), uniqueCatches: alone.length });
      });
    }));

  it('ranks rows and accounts', () =>
    holds(({ rows, settings, result }) => {
      expect(result.averagePrecision).toEqual(near(averagePrecision(rows)));
      expect(result.cardPrecision).toEqual(near(cardPrecision(rows, settings.top)));
    }));

  it('lists the largest mistakes and changes', () =>
    holds(({ rows, flags, settings, result }) => {
      const expectGroup = (group, belongs) => {
        const members = rows.filter(belongs);
        const listed = largest(members, settings.examples).map(({ line }) => ({ line }));
        expect(group).toMatchObject({ count: members.length, money: money(members), rows: listed });
      };
      expectGroup(result.misses, (row) => row.label && !flags(row.now));
      expectGroup(result.falseAlarms, (row) => !row.label && flags(row.now));
      expectGroup(result.against.fraudsGained, (row) => row.label && flags(row.now) && !flags(row.before));
      expectGroup(result.against.fraudsLost, (row) => row.label && !flags(row.now) && flags(row.before));
      expectGroup(
        result.against.falseAlarmsAdded,
        (row) => !row.label && flags(row.now) && !flags(row.before),
      );
      expectGroup(
        result.against.falseAlarmsRemoved,
        (row) => !row.label && !flags(row.now) && flags(row.before),
      );
    }));
});

describe('days', () => {
  const settings = {
    fromMs: -Infinity,
    untilMs: Infinity,
    timezone: 'UTC',
    labelDelayMs: 0,
    excludeKnownSinceMs: null,
    top: 1,
    minScore: -Infinity,
    examples: 0,
  };
  const fraudsAt = (...times) =>
    times.map((time) => ({
      accountId: 'a',
      timestamp: Date.parse(time),
      amount: 1,
      label: true,
      wanted: true,
      now: [],
      before: [],
    }));

  it('follow the time zone, also on a day of 23 hours', () => {
    const rows = fraudsAt(
      '2024-03-10T04:59:59Z',
      '2024-03-10T05:00:00Z',
      '2024-03-11T03:59:59Z',
      '2024-03-11T04:00:00Z',
    );
    const { days } = score(rows, { ...settings, timezone: 'America/New_York' });
    expect(days.map(({ day, rows: count }) => `${day}: ${count}`)).toEqual([
      '2024-03-09: 1',
      '2024-03-10: 2',
      '2024-03-11: 1',
    ]);
  });

  it('do not know a fraud whose label may come after they began', () => {
    const rows = fraudsAt('2024-01-01T23:00Z', '2024-01-02T01:00Z', '2024-01-03T01:00Z');
    expect(score(rows, { ...settings, labelDelayMs: 12 * HOUR, excludeKnownSinceMs: 0 }).rows).toBe(2);
  });
});

describe('a ranking', () => {
  it("gives the example of scikit-learn's average_precision_score", () => {
    const ranking = new Ranking();
    for (const [value, fraud] of [
      [0.1, false],
      [0.4, false],
      [0.35, true],
      [0.8, true],
    ])
      ranking.add(value, fraud);
    expect(ranking.averagePrecision(2, 2)).toBeCloseTo(0.8333333333, 9);
  });

  it('thins a long curve, and keeps both ends', () => {
    const ranking = new Ranking();
    for (let n = 1; n <= 100_000; n++) ranking.add(n, n % 10 === 0);
    const curve = ranking.curve(10_000, 90_000);
    expect(curve.length).toBeLessThan(400);
    expect([curve[0].flagged, curve.at(-1).flagged]).toEqual([1, 100_000]);
  });
});
