// Aggregates whose summaries of two runs of values can be merged into one. A summary is two doubles, and the
// caller knows how many values it covers:
//
// - for a sum, whole units and millionths. Both are integers, so adding them loses nothing.
// - for a standard deviation, the mean and the squared distances from it. Plain sums of squares would cancel.
// - for an extreme, a first or a last, the value and 0.
import { choose, doubleAt, finite, intAt, isNull, NULL, setDouble } from './cells';
import { Fold } from './layout';
import { SINK } from './scratch';

const MICROS: f64 = 1e6;
/** Up to here, a sum in millionths is still an exact integer. */
const MAX_EXACT_UNITS: f64 = 9e9;

/** The millionths that a value has beyond its whole units, rounded half away from zero. */
export function microsOf(value: f64): f64 {
  return copysign(floor(abs(value - trunc(value)) * MICROS + 0.5), value);
}

export function quotientOf(units: f64, micros: f64, divisor: f64): f64 {
  // One division of exact integers gives the double nearest to the decimal result.
  return abs(units) < MAX_EXACT_UNITS
    ? (units * MICROS + micros + 0) / (divisor * MICROS)
    : finite((units + micros / MICROS) / divisor);
}

/** Writes the summary of one value. */
export function seed(fold: Fold, summary: usize, value: f64): void {
  setDouble(summary, 0, fold <= Fold.Average ? trunc(value) : value);
  setDouble(summary, 1, fold <= Fold.Average ? microsOf(value) : 0);
}

/** Merges the summary that is `first` and `second` into the one at that address. Neither covers nothing. */
export function merge(
  fold: Fold,
  summary: usize,
  count: f64,
  first: f64,
  second: f64,
  otherCount: f64,
): void {
  const own = doubleAt(summary, 0);
  if (fold === Fold.Least) setDouble(summary, 0, min(own, first));
  else if (fold === Fold.Greatest) setDouble(summary, 0, max(own, first));
  else if (fold === Fold.Deviation) {
    const gap = first - own;
    const share = otherCount / (count + otherCount);
    setDouble(summary, 0, own + gap * share);
    setDouble(summary, 1, doubleAt(summary, 1) + (second + gap * gap * count * share));
  } else if (fold >= Fold.First) setDouble(summary, 0, fold === Fold.First ? own : first);
  else {
    setDouble(summary, 0, own + first);
    setDouble(summary, 1, doubleAt(summary, 1) + second);
  }
}

/** Adds a value to a summary of `count` values. */
export function addValue(fold: Fold, summary: usize, count: f64, value: f64): void {
  // A first value is merged with what leaves it as it is, which spares a branch.
  const isFirst = count < 1;
  setDouble(summary, 0, choose(isFirst, fold <= Fold.Average ? 0 : value, doubleAt(summary, 0)));
  setDouble(summary, 1, choose(isFirst, 0, doubleAt(summary, 1)));
  if (fold <= Fold.Average) merge(fold, summary, count, trunc(value), microsOf(value), 1);
  else merge(fold, summary, count, value, 0, 1);
}

/** A standard deviation is still to be rounded. */
export function resultOf(fold: Fold, summary: usize, count: f64): f64 {
  if (count === 0) return fold === Fold.Sum ? 0 : NULL;
  if (fold <= Fold.Average)
    return quotientOf(doubleAt(summary, 0), doubleAt(summary, 1), fold === Fold.Sum ? 1 : count);
  if (fold !== Fold.Deviation) return finite(doubleAt(summary, 0));
  return count < 2 ? NULL : sqrt(doubleAt(summary, 1) / (count - 1));
}

/** For a period: `totals` has a count and a summary for each slot. */
export function addToTotals(
  rows: usize,
  size: i32,
  slots: usize,
  values: usize,
  fold: Fold,
  totals: usize,
): void {
  let fetched = 0;
  for (let at = 0; at < size; at++)
    fetched |= load<i32>(totals + 24 * (intAt(slots, intAt(rows, at)) as usize));
  store<i32>(SINK, fetched);
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const total = totals + 24 * (intAt(slots, row) as usize);
    if (isNull(doubleAt(values, row))) continue;
    addValue(fold, total + 8, load<f64>(total), doubleAt(values, row));
    store<f64>(total, load<f64>(total) + 1);
  }
}

export function readTotals(
  rows: usize,
  size: i32,
  slots: usize,
  fold: Fold,
  totals: usize,
  out: usize,
): void {
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const total = totals + 24 * (intAt(slots, row) as usize);
    setDouble(out, row, resultOf(fold, total + 8, load<f64>(total)));
  }
}
