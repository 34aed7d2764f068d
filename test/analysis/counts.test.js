import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Histogram } from '../../src/analysis/histogram.js';
import { Reservoir } from '../../src/analysis/reservoir.js';
import { ValueCounts } from '../../src/analysis/value-counts.js';
import { Random } from '../../src/generate/random.js';
import { bandsOf } from '../../src/profile/bands.js';

const label = fc.constantFrom(true, false, undefined);
const tallyOf = (rows) => ({
  rows: rows.length,
  frauds: rows.filter(([, each]) => each === true).length,
  genuine: rows.filter(([, each]) => each === false).length,
});

it('counts values exactly while they fit, and never too many once they do not', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(20).map(String), label), { size: 'medium' }), (rows) => {
      const counts = new ValueCounts(12);
      for (const row of rows) counts.add(...row);
      const distinct = new Set(rows.map(([value]) => value)).size;
      expect([counts.isExact, counts.distinct]).toEqual([distinct <= 12, distinct]);
      expect(counts.tallies.size).toBeLessThanOrEqual(12);
      for (const [value, tally] of counts.tallies) {
        const truth = tallyOf(rows.filter(([each]) => each === value));
        if (counts.isExact) expect(tally).toEqual(truth);
        else expect(tally.rows).toBeLessThanOrEqual(truth.rows);
      }
    }),
  );
});

it.each([5000, 45_000, 200_000])('estimates %i distinct values, and keeps the common one', (distinct) => {
  const counts = new ValueCounts(1000);
  for (let index = 1; index < distinct; index++) {
    counts.add(`t${index}`, false);
    if (index % 100 === 1) counts.add('unknown', true);
  }
  expect(Math.abs(counts.distinct / distinct - 1)).toBeLessThan(0.025);
  expect(counts.commonest(1)).toEqual([
    ['unknown', { rows: distinct / 100, frauds: distinct / 100, genuine: 0 }],
  ]);
});

it('keeps fewer values when they are long', () => {
  const counts = new ValueCounts(1000);
  for (let index = 0; index < 500; index++) counts.add(String(index).padEnd(5000, '.'), false);
  expect([counts.tallies.size <= 21, Math.round(counts.distinct / 50)]).toEqual([true, 10]);
});

it('samples early and late items alike', () => {
  const reservoir = new Reservoir(2000, new Random(3));
  for (let item = 0; item < 100_000; item++) reservoir.offer(item);
  expect([new Set(reservoir.items).size, reservoir.weight]).toEqual([2000, 50]);
  for (const quarter of [0, 1, 2, 3]) {
    const taken = reservoir.items.filter((item) => Math.floor(item / 25_000) === quarter).length;
    expect(Math.abs(taken - 500)).toBeLessThan(70);
  }
});

it('puts each number in just the band whose name says so', () => {
  const number = fc
    .tuple(
      fc.oneof(fc.integer({ min: -20, max: 120 }), fc.integer({ min: -1e6, max: 1e6 })),
      fc.integer({ min: -4, max: 3 }),
    )
    .map(([digits, exponent]) => Number(`${digits}e${exponent}`));
  fc.assert(
    fc.property(fc.array(fc.tuple(number, label), { minLength: 1, size: 'medium' }), (rows) => {
      const histogram = new Histogram();
      for (const row of rows) histogram.add(...row);
      const bands = bandsOf(histogram.bins);
      for (const [name, tally] of bands) {
        const plain = name.replaceAll(',', '');
        const from = Number(/^(\S+) (?:to|or)/.exec(plain)?.[1] ?? '-Infinity');
        const to = Number(/under (\S+)/.exec(plain)?.[1] ?? 'Infinity');
        expect(tally, name).toEqual(tallyOf(rows.filter(([value]) => value >= from && value < to)));
      }
      expect(bands.reduce((sum, [, tally]) => sum + tally.rows, 0)).toBe(rows.length);
    }),
  );
});

it('ends a band where fraud begins', () => {
  const histogram = new Histogram();
  for (let amount = 0; amount < 1000; amount += 0.25) histogram.add(amount, amount >= 630);
  const bands = bandsOf(histogram.bins);
  expect(bands.map(([name]) => name).join()).toContain('under 630,630 to');
  expect(bands.filter(([, { frauds, genuine }]) => frauds > 0 && genuine > 0)).toEqual([]);
});
