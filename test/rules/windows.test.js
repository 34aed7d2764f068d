import { serialize } from 'node:v8';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FoldWindow } from '../../src/rules/engine/windows/fold-window.js';
import { FOLDS } from '../../src/rules/engine/windows/folds.js';
import { bindText, matchesOf, Rig, rowsOf } from './rig.js';

function lastValue(feature, ...rows) {
  return matchesOf(`rules: [{ id: r, features: { f: ${feature} }, when: true }]`, rowsOf(...rows)).at(-1)
    .values.f;
}

test('sums and averages of money are exact', () => {
  expect(lastValue('{ sum: amount, over: 1m }', [0, 0.1], [1, 0.2])).toBe(0.3);
  expect(lastValue('{ avg: amount, over: 1m }', [0, 0.1], [1, 0.2], [2, 0.3])).toBe(0.2);
  expect(lastValue('{ sum: amount, over: 1m }', [0, 0.1], [1, -0.1])).toBe(0);
  expect(lastValue('{ sum: amount, over: 1m }', [0, 2e12], [1, 0.000001], [2, -2e12])).toBe(0.000001);
});

test('a huge value leaves no trace once it has slid out', () => {
  const rows = [
    [0, 1e300],
    [5, 1],
    [6, 2],
    [10, 3],
  ];
  expect(lastValue('{ sum: amount, over: 10s }', ...rows)).toBe(6);
  expect(lastValue('{ stddev: amount, over: 10s }', ...rows)).toBe(1);
});

test('a standard deviation of large, close values does not cancel', () => {
  expect(lastValue('{ stddev: amount, over: 1m }', [0, 1e9 + 1], [1, 1e9 + 2], [2, 1e9 + 3])).toBe(1);
  expect(lastValue('{ stddev: amount, over: 1m }', [0, 0.1], [1, 0.1], [2, 0.1])).toBe(0);
});

test('long windows agree with a rescan through bursts and lulls', () => {
  const text = `rules:
  - id: r
    when: true
    features:
      total: { sum: amount, over: 100s }
      most: { max: amount, over: 100s, delay: 30s }
      kinds: { distinct: amount, over: 100s }`;
  const burst = fc.tuple(
    fc.integer({ min: 0, max: 120 }),
    fc.array(fc.integer({ min: 1, max: 40 }), { maxLength: 90, size: 'max' }),
  );
  fc.assert(
    fc.property(fc.array(burst, { maxLength: 8 }), (bursts) => {
      let second = 0;
      const specs = bursts.flatMap(([pause, amounts]) => {
        second += pause;
        return amounts.map((amount) => {
          second += amount % 2;
          return [second, amount];
        });
      });
      const expected = specs.map(([now], index) => {
        const between = (from, to) =>
          specs
            .slice(0, index + 1)
            .filter(([time]) => time > from && time <= to)
            .map(([, amount]) => amount);
        const [recent, delayed] = [between(now - 100, now), between(now - 130, now - 30)];
        return [
          recent.reduce((a, b) => a + b),
          delayed.length > 0 ? Math.max(...delayed) : null,
          new Set(recent).size,
        ];
      });
      expect(matchesOf(text, rowsOf(...specs)).map(({ values }) => Object.values(values))).toEqual(expected);
    }),
    { numRuns: 60 },
  );
});

test('a window merges a constant number of times a row, and gives back the room of a burst', () => {
  let merges = 0;
  const counting = Object.create(FOLDS.max, {
    merge: {
      value(...operands) {
        merges++;
        FOLDS.max.merge(...operands);
      },
    },
  });
  const window = new FoldWindow(counting);
  let state = null;
  for (let time = 0; time < 60_000; time++) {
    state = window.add(state, time, -time);
    window.read(state, time - 20_000);
  }
  expect(merges).toBeLessThan(3 * 60_000);
  expect(window.read(state, 59_997)).toBe(-59_998);
  expect(serialize(state).length).toBeLessThan(200);
});

test('a step that asks for equal values finds among many attempts what a scan finds', () => {
  const rules = (link) => `rules:
  - { id: absent, sequence: [{ match: amount < 6, as: a }, { absent: "amount > 5 and ${link}" }], within: 60s }
  - { id: relaxed, sequence: [{ match: amount < 6, as: a }, "${link}", "amount = 9 and ${link}"], within: 90s, contiguity: relaxed }`;
  const text = fc.option(fc.integer({ min: 1, max: 25 }).map(String), { freq: 20 });
  const row = fc.noBias(
    fc.tuple(fc.constantFrom(0, 0, 1, 1, 3), fc.integer({ min: 1, max: 9 }), text, fc.constantFrom('p', 'q')),
  );
  const links = fc.constantFrom(
    'id = a.id',
    'a.id = id and shop = a.shop',
    'id = a.id + 1 and amount > a.amount + 2',
    'id = a.id + amount',
  );
  let matches = 0;
  fc.assert(
    fc.property(links, fc.noBias(fc.array(row, { maxLength: 400, size: 'max' })), (link, parts) => {
      let second = 0;
      const rows = rowsOf(
        ...parts.map(([gap, amount, id, shop]) => {
          second += gap;
          return [second, amount, { id, shop }];
        }),
      );
      const linesOf = (file) =>
        matchesOf(file, rows).map(({ rule, time, transactions }) => [
          rule,
          time,
          transactions?.map(({ line }) => line),
        ]);
      // Under "or", an equality cannot be indexed.
      const scanned = linesOf(rules(`(${link} or false)`));
      expect(linesOf(rules(link))).toEqual(scanned);
      matches += scanned.filter(([rule]) => rule === 'relaxed').length;
    }),
    { numRuns: 80 },
  );
  expect(matches).toBeGreaterThan(50);
});

test('100,000 open waits on one key are answered one by one', () => {
  const rig = new Rig(
    bindText(
      'rules: [{ id: r, sequence: [{ match: amount > 0, as: a }, { absent: amount = -a.amount }], within: 1h }]',
    ),
  );
  const feed = (timestamp, amount) =>
    rig.feed([{ accountId: 'hot', timestamp, amount, fields: {}, file: '-', line: 1 }]);
  for (let n = 1; n <= 100_000; n++) feed(n, n);
  for (let n = 100_000; n >= 1; n--) if (n !== 77) feed(200_000, -n);
  expect(feed(9e6, 0).end()).toMatchObject([{ time: 3_600_077 }]);
});

// Rescanning would take some 10^10 steps, and so never finish.
test('a hot key with 200,000 rows in its windows finishes', () => {
  const features = [
    'count: rows',
    'sum: amount',
    'min: amount',
    'stddev: amount',
    'distinct: amount',
    'previous: amount',
  ];
  const text = `rules:
  - id: features
    features:
${features.map((feature, index) => `      f${index}: { ${feature}, over: 200s, delay: ${index % 2}s }`).join('\n')}
    when: amount = 300000
    evidence: 5
  - { id: relaxed, sequence: [{ match: amount > 0, as: a }, amount = 300000 and amount > a.amount], within: 200s, contiguity: relaxed }
  - { id: absent, sequence: [amount > 0, { absent: amount < 0 }], within: 200s, suppress: 1h }`;
  const rig = new Rig(bindText(text));
  for (let n = 1; n <= 300_000; n++)
    rig.feed([{ accountId: 'hot', timestamp: n, amount: n, fields: {}, file: '-', line: n }]);
  const alerts = rig.matches.filter(({ suppressed }) => !suppressed);
  expect(alerts.map(({ rule, transactions }) => [rule, transactions[0].amount])).toEqual([
    ['absent', 1],
    ['features', 299_996],
    ['relaxed', 100_001],
  ]);
  expect({ ...alerts[1].values }).toMatchObject({ f0: 200_000, f2: 100_001, f4: 200_000, f5: 299_000 });
});
