import type { Batch } from '../model/batch.js';

const GROUP_BITS = 12;
/** Fewer rows seldom share an account. */
export const FEWEST_ROWS_TO_GROUP = 2048;

/**
 * The rows' numbers, with each account's close together and in their order. A window rule spends most of its
 * time fetching an account's state from memory, and this way fetches it once a batch.
 */
export function rowsByAccount({ accountHashes }: Batch, from: number, to: number): Int32Array {
  // The hash's own top bits hardly change with an id's last digit.
  const groupOf = (row: number): number => Math.imul(accountHashes[row], 0x9e3779b1) >>> (32 - GROUP_BITS);
  const starts = new Int32Array(2 ** GROUP_BITS + 1);
  for (let row = from; row < to; row++) starts[groupOf(row) + 1]++;
  for (let group = 1; group < starts.length; group++) starts[group] += starts[group - 1];
  const order = new Int32Array(to - from);
  for (let row = from; row < to; row++) order[starts[groupOf(row)]++] = row;
  return order;
}
