import { NO_FIELDS, type Transaction } from '../model/transaction.js';

const GAP_MS = 100;

/**
 * A line a round, a column an account. Account 3 probes and then spends. Two others come close:
 * account 5 has a purchase between its small and its large one, and account 1's large one comes first.
 */
const ROUNDS: readonly (readonly number[])[] = [
  [42.1, 118.35, 23.9, 264.0, 77.45],
  [15.75, 309.2, 141.6, 58.3, 0.65],
  [612.4, 86.05, 67.25, 19.99, 34.8],
  [0.9, 47.5, 205.15, 132.7, 548.25],
  [96.2, 12.4, 0.45, 381.55, 63.1],
  [173.85, 228.6, 764.3, 8.25, 151.95],
  [29.6, 71.15, 54.7, 445.9, 26.35],
  [254.45, 5.8, 112.05, 93.65, 317.5],
  [61.3, 689.75, 38.55, 176.2, 88.9],
  [134.95, 52.25, 291.8, 41.05, 199.4],
];

/** An endless cycle of 50 rows, in which the default rule alerts once. */
export function* walkthroughRows(startMs: number): Generator<Transaction> {
  for (let line = 1; ; ) {
    for (const round of ROUNDS) {
      for (const [column, amount] of round.entries()) {
        const timestamp = startMs + (line - 1) * GAP_MS;
        yield {
          accountId: String(column + 1),
          timestamp,
          amount,
          fields: NO_FIELDS,
          file: '-',
          line: line++,
        };
      }
    }
  }
}
