import { describe, expect, it } from 'vitest';
import { generateRows, SCENARIOS } from '../../src/generate/scenarios.js';

const rowsOf = (name, options) => [...generateRows(name, options)];
const share = (rows, test) => rows.filter(test).length / rows.length;
const withoutLine = ({ line, ...row }) => row;

function smallThenLarge(rows, withinMs) {
  const last = new Map();
  return rows.filter((row) => {
    const before = last.get(row.accountId);
    last.set(row.accountId, row);
    return before?.amount < 1 && row.amount > 500 && row.timestamp - before.timestamp < withinMs;
  });
}

describe('walkthrough', () => {
  const rows = rowsOf('walkthrough', { count: 150 });

  it('cycles 50 rows over five accounts, 100 ms apart', () => {
    expect(rows.map((row) => row.timestamp)).toEqual(rows.map((_, n) => Date.parse('2019-01-01') + n * 100));
    expect([...new Set(rows.map((row) => row.accountId))]).toEqual(['1', '2', '3', '4', '5']);
    expect(rows.slice(50, 100).map((row) => row.amount)).toEqual(rows.slice(0, 50).map((row) => row.amount));
  });

  it.each([60_000, Infinity])('gives one alert a cycle, for account 3, within %d ms', (withinMs) => {
    const alerts = smallThenLarge(rows, withinMs);
    expect(alerts.map((row) => `${row.accountId} at ${row.line}`)).toEqual([
      '3 at 28',
      '3 at 78',
      '3 at 128',
    ]);
  });

  it('stops with a message where times would no longer be readable', () => {
    const startMs = Date.parse('9999-12-31T23:59:59Z');
    expect(() => rowsOf('walkthrough', { count: 11, startMs })).toThrow(/year 9999.*--start/);
  });
});

describe('cards', () => {
  const rows = rowsOf('cards', { count: 60_000 });

  it('depends on the seed alone, and a shorter run is the start of a longer one', () => {
    expect(rowsOf('cards', { count: 500 })).toEqual(rows.slice(0, 500));
    expect(rowsOf('cards', { count: 500, seed: 2 })).not.toEqual(rows.slice(0, 500));
  });

  it('has strictly rising times, distinct ids and the declared columns', () => {
    expect(rows.filter((row, n) => n > 0 && row.timestamp <= rows[n - 1].timestamp)).toEqual([]);
    expect(new Set(rows.map((row) => row.fields.transactionId)).size).toBe(rows.length);
    expect(Object.keys(rows[0].fields)).toEqual(SCENARIOS.cards.columns);
  });

  it('names the attack of every fraud, and of nothing else', () => {
    expect(rows.filter((row) => row.label !== (row.fields.attack !== null))).toEqual([]);
    expect(new Set(rows.map((row) => row.fields.attack))).toEqual(
      new Set([
        null,
        'probe-then-spend',
        'card-testing',
        'account-takeover',
        'impossible-travel',
        'skimmed-terminal',
      ]),
    );
  });

  it.each([0, 0.01, 0.1, 0.5])('comes near a fraud rate of %d', (fraudRate) => {
    const actual = share(rowsOf('cards', { count: 40_000, accounts: 200, fraudRate }), (row) => row.label);
    expect(actual).toBeGreaterThanOrEqual(fraudRate * 0.85);
    expect(actual).toBeLessThanOrEqual(fraudRate * 1.15);
  });

  it.each([1, 7])('works with %d accounts', (accounts) => {
    expect(new Set(rowsOf('cards', { count: 2000, accounts }).map((row) => row.accountId)).size).toBe(
      accounts,
    );
  });

  it('is busier at noon than at night, also before 1970', () => {
    for (const stream of [rows, rowsOf('cards', { count: 5000, startMs: Date.parse('1960-01-01') })]) {
      const at = (hour) => share(stream, (row) => new Date(row.timestamp).getUTCHours() === hour);
      expect(at(12)).toBeGreaterThan(5 * at(3));
    }
  });

  it('has innocent rows that the default rule takes for fraud', () => {
    const precision = share(smallThenLarge(rows, 60_000), (row) => row.label);
    expect(precision).toBeGreaterThan(0.3);
    expect(precision).toBeLessThan(0.95);
  });
});

describe('faults of delivery', () => {
  const clean = rowsOf('cards', { count: 5000 }).map(withoutLine);

  it('disorder moves rows, but none by more than it allows', () => {
    const rows = rowsOf('cards', { count: 5000, disorderMs: 600_000 });
    let streamTime = -Infinity;
    const lateness = rows.map((row) => {
      streamTime = Math.max(streamTime, row.timestamp);
      return streamTime - row.timestamp;
    });
    expect(Math.max(...lateness)).toBeGreaterThan(400_000);
    expect(Math.max(...lateness)).toBeLessThanOrEqual(600_000);
    expect(rows.map(withoutLine).sort((a, b) => a.timestamp - b.timestamp)).toEqual(clean);
  });

  it('duplicates come on top of the same rows', () => {
    const rows = rowsOf('cards', { count: 5000, duplicateRate: 0.1 });
    expect(rows.length / 5000).toBeCloseTo(1.1, 1);
    expect(rows.at(-1).line).toBe(rows.length);
    expect([...new Map(rows.map((row) => [row.fields.transactionId, withoutLine(row)])).values()]).toEqual(
      clean,
    );
  });
});
