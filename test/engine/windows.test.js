import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeState } from '../../src/engine/snapshot/state-codec.js';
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

test('a sum stays exact when its total passes the safe integers and comes back', () => {
  const rows = [
    [0, 0.25],
    [1, 9e15],
    [2, 9e15],
    [3, 1.5],
    [12, 2],
  ];
  expect(lastValue('{ sum: amount, over: 10s }', ...rows)).toBe(3.5);
  expect(lastValue('{ avg: amount, over: 10s }', ...rows)).toBe(1.75);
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

const hot = (timestamp, amount) => ({
  accountId: 'hot',
  timestamp,
  amount,
  fields: {},
  file: '-',
  line: timestamp,
});

test('windows give back the room of a burst', () => {
  const text = `rules:
  - { id: r, features: { most: { max: amount, over: 200s }, n: { count: rows, over: 200s } }, when: most = -299998, evidence: 3 }`;
  const rig = new Rig(bindText(text)).feed(Array.from({ length: 300_000 }, (_, time) => hot(time, -time)));
  const duringBurst = rig.engine.arrayBytes;
  rig.feed([hot(499_997, -700_000)]).feed([hot(499_997, -700_000)]);
  expect(rig.matches.map(({ values }) => values.n)).toEqual([3, 4]);
  rig.engine.snapshot();
  expect(rig.engine.arrayBytes).toBeLessThan(duringBurst / 3);
});

test('windows foresee their growth and their share of a snapshot, and readying memory changes no value', () => {
  const text = 'rules: [{ id: r, features: { total: { sum: amount, over: 1d } }, when: amount = 2 }]';
  const rig = new Rig(bindText(text));
  const { engine } = rig;
  const growths = [];
  for (let count = 0; count < 200_000; count += 500) {
    const [before, foreseen] = [engine.arrayBytes, engine.stores.total('growthBytes')];
    rig.feed(Array.from({ length: 500 }, (_, index) => hot(count + index, index === 499 ? 2 : 1)));
    engine.prepareGrowth(500);
    if (count > 20_000 && engine.arrayBytes > before) growths.push(foreseen / (engine.arrayBytes - before));
  }
  expect(growths.length).toBeGreaterThan(3);
  expect(growths.filter((ratio) => ratio < 1 || ratio > 2.5)).toEqual([]);
  expect(rig.matches.map(({ values }) => values.total)).toEqual(
    Array.from({ length: 400 }, (_, index) => 501 * (index + 1)),
  );
  const saved = [...encodeState(engine.snapshot().written)].reduce((sum, { length }) => sum + length, 0);
  expect(engine.savedWindowBytes / saved).toBeCloseTo(1, 1);
});

test('keys that each come once keep the state level', () => {
  const text = `rules:
  - id: features
    features:
      total: { sum: amount, over: 1s }
      spread: { stddev: amount, over: 1s }
      shops: { distinct: shop, over: 1s, delay: 1s }
      last: { previous: shop, over: 1s }
    when: true
    suppress: 1s
    evidence: 2
  - { id: pair, key: [accountId, shop], every: 1s, features: { shops: { distinct: shop } }, when: shops > 1 }
  - { id: steps, sequence: [amount > 0, amount < 0], within: 1s }
  - { id: waits, sequence: [amount > 0, { absent: amount < 0 }], within: 1s }`;
  const rig = new Rig(bindText(text), { fewestKeysToSweep: 500 });
  const sizes = Array.from({ length: 30 }, (_, round) => {
    const numbers = Array.from({ length: 2000 }, (_, index) => 2000 * round + index);
    rig.feed(
      numbers.map((n) => ({ ...hot(10 * n, 1), accountId: `card-${n}`, fields: { shop: `shop-${n}` } })),
    );
    return rig.engine.arrayBytes + rig.engine.loads.reduce((sum, { bytes }) => sum + bytes, 0);
  });
  expect(Math.max(...sizes.slice(20))).toBeLessThan(1.2 * Math.max(...sizes.slice(0, 10)));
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
  const numbers = Array.from({ length: 100_000 }, (_, index) => index + 1);
  rig.feed(numbers.map((n) => hot(n, n)));
  rig.feed(numbers.toReversed().flatMap((n) => (n === 77 ? [] : hot(200_000, -n))));
  expect(rig.feed([hot(9e6, 0)]).end()).toMatchObject([{ time: 3_600_077 }]);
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
  rig.feed(Array.from({ length: 300_000 }, (_, index) => hot(index + 1, index + 1)));
  const alerts = rig.matches.filter(({ suppressed }) => !suppressed);
  expect(alerts.map(({ rule, transactions }) => [rule, transactions[0].amount])).toEqual([
    ['absent', 1],
    ['features', 299_996],
    ['relaxed', 100_001],
  ]);
  expect({ ...alerts[1].values }).toMatchObject({ f0: 200_000, f2: 100_001, f4: 200_000, f5: 299_000 });
});

test.each([
  ['more distinct values than a walk can hold', 'distinct: amount', (row) => row, 9001],
  ['a sum beyond the safe integers', 'sum: amount', (row) => (row < 2 ? [1e18, -1e18][row] : 1), 8999],
])('a window that one row asks for is right with %s', (_, feature, amountOf, expected) => {
  const rows = Array.from({ length: 9001 }, (_, row) => ({
    ...{ accountId: 'a', timestamp: row, amount: amountOf(row) },
    ...{ fields: {}, file: 'f', line: row },
  }));
  const rules = `rules: [{ id: r, features: { x: { ${feature}, over: 1h } }, when: timestamp = 9000 and x > 0 }]`;
  expect(matchesOf(rules, rows).map(({ values }) => values.x)).toEqual([expected]);
});
