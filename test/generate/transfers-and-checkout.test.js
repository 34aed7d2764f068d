import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { generateRows, SCENARIOS } from '../../src/generate/scenarios.js';

const rowsOf = (name, options) => [...generateRows(name, options)];
const share = (rows, test) => rows.filter(test).length / rows.length;

function groupsOf(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return [...groups.values()];
}

const ATTACKS = {
  transfers: ['pass-through', 'fan-in', 'fan-out', 'structuring', 'new-payee-scam'],
  checkout: ['card-testing', 'bin-attack', 'many-cards', 'many-emails'],
};
const STREAMS = {
  transfers: rowsOf('transfers', { count: 40_000, fraudRate: 0.02 }),
  checkout: rowsOf('checkout', { count: 40_000, fraudRate: 0.02 }),
};

describe.each(['transfers', 'checkout'])('%s', (name) => {
  const rows = STREAMS[name];

  it('depends on the seed alone, and a shorter run is the start of a longer one', () => {
    expect(rowsOf(name, { count: 500, fraudRate: 0.02 })).toEqual(rows.slice(0, 500));
    expect(rowsOf(name, { count: 500, fraudRate: 0.02, seed: 2 })).not.toEqual(rows.slice(0, 500));
  });

  it('has strictly rising times, amounts over 0 and the declared columns', () => {
    expect(rows.filter((row, n) => n > 0 && row.timestamp <= rows[n - 1].timestamp)).toEqual([]);
    expect(rows.filter((row) => !(row.amount > 0))).toEqual([]);
    expect(Object.keys(rows[0].fields)).toEqual(SCENARIOS[name].columns);
  });

  it('names the attack of every fraud, and of nothing else', () => {
    expect(rows.filter((row) => row.label !== (row.fields.attack !== null))).toEqual([]);
    expect(new Set(rows.map((row) => row.fields.attack))).toEqual(new Set([null, ...ATTACKS[name]]));
  });

  it.each([0, 0.1, 0.5])('comes near a fraud rate of %d, even with one account', (fraudRate) => {
    const actual = share(rowsOf(name, { count: 8000, accounts: 1, fraudRate }), (row) => row.label);
    expect(actual).toBeGreaterThanOrEqual(fraudRate * 0.85);
    expect(actual).toBeLessThanOrEqual(fraudRate * 1.15);
  });

  it('gives the label away by no start or end of a value, and by no size of amount', () => {
    const texts = SCENARIOS[name].columns.slice(1, -1).map((column) => (row) => row.fields[column]);
    const clues = [(row) => row.accountId, ...texts].flatMap((textOf) => [
      (row) => textOf(row).slice(0, 1),
      (row) => textOf(row).slice(0, 3),
      (row) => textOf(row).slice(-2),
      (row) => textOf(row).length,
    ]);
    for (const clue of [...clues, (row) => Math.round(Math.log2(row.amount))]) {
      // A smaller group may be one thief's own address, which tells nothing of the next attack.
      const groups = groupsOf(rows, clue).filter((group) => group.length >= 100);
      expect(groups.filter((group) => share(group, (row) => row.label) > 0.9)).toEqual([]);
    }
  });
});

/** The most different values that the genuine rows of one key have in one day. */
function busiestInnocent(name, keyOf, read) {
  const genuine = STREAMS[name].filter((row) => !row.label);
  const days = groupsOf(genuine, (row) => `${keyOf(row)} ${Math.floor(row.timestamp / 86_400_000)}`);
  return days.reduce((most, group) => Math.max(most, new Set(group.map(read)).size), 0);
}

it('has innocent crowds around senders, receivers, devices and addresses', () => {
  const account = (row) => row.accountId;
  const field = (name) => (row) => row.fields[name];
  expect(busiestInnocent('transfers', account, field('receiver'))).toBeGreaterThan(20);
  expect(busiestInnocent('transfers', field('receiver'), account)).toBeGreaterThan(20);
  expect(busiestInnocent('checkout', field('ip'), account)).toBeGreaterThan(10);
  expect(busiestInnocent('checkout', field('device'), field('email'))).toBeGreaterThan(4);
});

it('has no transfer to oneself', () => {
  const rows = [...STREAMS.transfers, ...rowsOf('transfers', { count: 5000, accounts: 2, fraudRate: 0.3 })];
  expect(rows.filter((row) => row.accountId === row.fields.receiver)).toEqual([]);
});

it('leaves the rows of cards as they were released', () => {
  const text = JSON.stringify(rowsOf('cards', { count: 10_000, fraudRate: 0.05 }));
  expect(createHash('sha256').update(text).digest('hex').slice(0, 16)).toBe('d8a566db50b31576');
});
