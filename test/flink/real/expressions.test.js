import fc from 'fast-check';
import { test } from 'vitest';
import { expectSameLines, valuesOnBoth } from './support.js';

const START = Date.UTC(2026, 2, 8);
const rowsOf = (fields) =>
  fields.map((own, index) => ({ accountId: 'a', timestamp: START + index * 1000, amount: 1.5, ...own }));

test('arithmetic is exact for money, and that of doubles for the rest', async () => {
  const decimal = (most, places) =>
    fc
      .tuple(fc.noBias(fc.integer({ min: -most, max: most })), fc.constantFrom(...places))
      .map(([digits, count]) => Number(`${digits}e-${count}`));
  const number = fc.oneof(
    decimal(99_999, [2]),
    decimal(999, [0, 1, 2, 3, 7, 9]),
    decimal(2_000_000_000, [0, 2, 4, 6, 8]),
    fc.constantFrom(0, 1 / 3, 100 / 7, 5000 / 7, 0.1 + 0.2, 1e-30, 1024, 2 ** -10, 1769817600000.5, null),
  );
  const pairs = [[100.3, 20.1], [19.99, 1], ...fc.sample(fc.tuple(number, number), 3000)];
  const { local, flink } = await valuesOnBoth(
    [
      ...[
        'x + y',
        'x - y',
        'x * y',
        'x / y',
        'x % 1',
        'x % 0.05',
        'x * 3',
        '0.9 * x',
        'x - 0.1',
        '0.1 + 0.2',
      ],
      ...['x / 7 * 0.7', 'x / 3 + 10 - x / 3', '(x + y) * 1.19 - y', 'timestamp % 7 * hour - 1'],
      'if(abs(x) < 1000000 * abs(y), x % y, null)',
    ],
    rowsOf(pairs.map(([x, y]) => ({ x, y }))),
  );
  expectSameLines(flink, local);
});
