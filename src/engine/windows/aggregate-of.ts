import type { Feature } from '../../language/tree.js';
import type { Frame } from '../expressions/frame.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { TOTAL_CELLS, valueAtRank } from './totals.js';
import { FOLDS } from './window.js';

/** One aggregate of a list of values, oldest first, by the kernels that a period's totals use. NaN does not count. */
export function aggregateOf(
  { aggregate, rank }: Pick<Feature, 'aggregate' | 'rank'>,
  given: readonly number[],
  { memory, all }: Frame,
): number {
  const { kernels } = memory;
  const counting = given.filter((value) => !Number.isNaN(value));
  if (aggregate === 'count') return counting.length;
  if (aggregate === 'distinct') return new Set(counting).size;
  if (aggregate === 'median' || aggregate === 'percentile')
    return valueAtRank(counting, rank as number, kernels);
  const values = memory.copyOf(Float64Array.from(counting));
  // Every value goes to slot 0, and the rows of `all` count from 0.
  const slots = memory.ints(Math.min(values.length + 1, MAX_ROWS));
  const cells = memory.doubles(TOTAL_CELLS + 1);
  const [fold, total] = [FOLDS[aggregate], cells.byteOffset + 8];
  for (let from = 0; from < values.length; from += MAX_ROWS) {
    const count = Math.min(MAX_ROWS, values.length - from);
    kernels.addToTotals(all.address, count, slots.byteOffset, values.byteOffset + 8 * from, fold, total);
  }
  kernels.readTotals(all.address, 1, slots.byteOffset, fold, total, cells.byteOffset);
  const [result] = cells;
  memory.free(values, slots, cells);
  return result;
}
