/**
 * Aggregates whose summaries of two runs of values can be merged into one. A summary is two neighbouring cells of
 * an array, and the caller knows how many values it covers:
 *
 * - for a sum, whole units and millionths. Both are integers, so adding them loses nothing.
 * - for a standard deviation, the mean and the squared distances from it. Plain sums of squares would cancel.
 * - for an extreme, the value and 0.
 */
import type { Aggregate } from '../../language/tree.js';
import { finite } from '../expressions/kernels.js';

export enum Fold {
  Sum,
  Average,
  Least,
  Greatest,
  Deviation,
}

export const FOLDS: Readonly<Record<Exclude<Aggregate, 'distinct' | 'previous'>, Fold>> = {
  count: Fold.Sum,
  sum: Fold.Sum,
  avg: Fold.Average,
  min: Fold.Least,
  max: Fold.Greatest,
  stddev: Fold.Deviation,
};

export const MICROS = 1e6;
/** Up to here, a sum in millionths is still an exact integer. */
const MAX_EXACT_UNITS = 9e9;
const STDDEV_DIGITS = 12;

/** The millionths that a value has beyond its whole units, rounded half away from zero. */
export function microsOf(value: number, units: number): number {
  const micros = Math.floor(Math.abs(value - units) * MICROS + 0.5);
  return value < 0 ? -micros : micros;
}

export function quotientOf(units: number, micros: number, divisor: number): number {
  // One division of exact integers gives the double nearest to the decimal result.
  if (Math.abs(units) < MAX_EXACT_UNITS) return (units * MICROS + micros + 0) / (divisor * MICROS);
  return finite((units + micros / MICROS) / divisor);
}

/** Writes the summary of one value. */
export function seed(fold: Fold, cells: Float64Array, at: number, value: number): void {
  const isSum = fold <= Fold.Average;
  cells[at] = isSum ? Math.trunc(value) : value;
  cells[at + 1] = isSum ? microsOf(value, cells[at]) : 0;
}

/** Merges the summary in `source` into that in `cells`. Neither covers nothing. */
export function merge(
  fold: Fold,
  cells: Float64Array,
  at: number,
  count: number,
  source: Float64Array,
  from: number,
  sourceCount: number,
): void {
  if (fold === Fold.Least) cells[at] = Math.min(cells[at], source[from]);
  else if (fold === Fold.Greatest) cells[at] = Math.max(cells[at], source[from]);
  else if (fold === Fold.Deviation) {
    const gap = source[from] - cells[at];
    const share = sourceCount / (count + sourceCount);
    cells[at] += gap * share;
    cells[at + 1] += source[from + 1] + gap * gap * count * share;
  } else {
    cells[at] += source[from];
    cells[at + 1] += source[from + 1];
  }
}

const one = new Float64Array(2);

/** Adds a value to a summary of `count` values. */
export function addValue(fold: Fold, cells: Float64Array, at: number, count: number, value: number): void {
  if (count === 0) seed(fold, cells, at, value);
  else {
    seed(fold, one, 0, value);
    merge(fold, cells, at, count, one, 0, 1);
  }
}

/** NaN is null. */
export function resultOf(fold: Fold, cells: Float64Array, at: number, count: number): number {
  if (count === 0) return fold === Fold.Sum ? 0 : Number.NaN;
  if (fold <= Fold.Average) return quotientOf(cells[at], cells[at + 1], fold === Fold.Sum ? 1 : count);
  if (fold !== Fold.Deviation) return cells[at];
  return count < 2 ? Number.NaN : rounded(Math.sqrt(cells[at + 1] / (count - 1)));
}

const SCALES = Float64Array.from({ length: 2 * STDDEV_DIGITS }, (_, power) => 10 ** power);

/** The last digits depend on the order of merging, and must not decide `stddev > 1`. */
function rounded(deviation: number): number {
  if (deviation === 0) return 0;
  const power = STDDEV_DIGITS - Math.ceil(Math.log10(deviation));
  const scale = power >= 0 && power < SCALES.length ? SCALES[power] : 10 ** power;
  return finite(Math.round(deviation * scale) / scale);
}
