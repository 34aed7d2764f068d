import { ReorderBuffer } from '../model/reorder-buffer.js';
import type { Transaction } from '../model/transaction.js';
import type { Random } from './random.js';

/** Sends a share of the rows twice, as a producer does when it retries. */
export function* withDuplicates(
  rows: Iterable<Transaction>,
  rate: number,
  random: Random,
): Generator<Transaction> {
  for (const row of rows) {
    yield row;
    if (random.chance(rate)) yield row;
  }
}

/** Delays each row by up to `disorderMs`, so that a `--max-delay` of as much restores the order. */
export function* withDisorder(
  rows: Iterable<Transaction>,
  disorderMs: number,
  random: Random,
): Generator<Transaction> {
  const underWay = new ReorderBuffer<Transaction>();
  for (const row of rows) {
    yield* underWay.takeThrough(row.timestamp);
    underWay.add(row, row.timestamp + random.integer(0, disorderMs));
  }
  yield* underWay.takeThrough(Number.POSITIVE_INFINITY);
}
