import type { Transaction } from '../model/transaction.js';
import { Agenda } from './agenda.js';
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
  const underWay = new Agenda<Transaction>();
  for (const row of rows) {
    yield* underWay.takeDue(row.timestamp);
    underWay.add(row.timestamp + random.integer(0, disorderMs), row);
  }
  yield* underWay.takeDue(Number.POSITIVE_INFINITY);
}
