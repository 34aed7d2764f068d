/** Sorts each measure's values into a few bins, whose edges are the round thresholds that a rule may have. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import type { Measure, Unit } from './measure.js';
import type { Sample } from './sample.js';

/** Bin 0 is for null. */
export const BINS = 64;
const QUANTILES = { ofFrauds: 40, ofGenuine: 20 };
const MOST_VALUES_SORTED = 4000;
const ROWS_AT_A_TIME = 256;

function twoDigits(value: number): number {
  return Number(value.toPrecision(2));
}

function roundDuration(durationMs: number): number {
  if (durationMs <= 0) return SECOND_MS;
  const unit = [DAY_MS, HOUR_MS, MINUTE_MS].find((each) => durationMs >= 2 * each) ?? SECOND_MS;
  return Math.max(Math.round(twoDigits(durationMs / unit)), 1) * unit;
}

function thresholdsNear(value: number, unit: Unit): number[] {
  if (unit === 'duration') return [roundDuration(value)];
  // Many rows have the same count, and a rule may want them on either side.
  return unit === 'count' ? [twoDigits(value), twoDigits(value + 1)] : [twoDigits(value)];
}

/** A binary search among the edges for every `stride`th value. */
function fillBins(
  bins: Uint8Array,
  values: Float32Array,
  first: number,
  stride: number,
  edges: Float32Array,
): void {
  for (let row = 0, at = first; at < values.length; row++, at += stride) {
    const value = values[at];
    if (Number.isNaN(value)) continue;
    let reached = 0;
    for (let step = BINS / 2; step > 0; step >>= 1) reached += step * +(value >= edges[reached + step - 1]);
    bins[row] = reached + 1;
  }
}

export class Bins {
  /** The numbers of all rows. */
  readonly rows: Int32Array;
  /** By measure, and then by row. */
  readonly columns: readonly Uint8Array[];
  /** By measure, rising. A quantity's bin is 1 more than the number of those that it reaches. */
  readonly thresholds: readonly (readonly number[])[];

  /** Bins the sample's first `size` rows. Their values choose the thresholds, unless some are given. */
  constructor(
    readonly sample: Sample,
    readonly size: number,
    given?: Bins['thresholds'],
  ) {
    const { width, values, measures } = sample;
    const spread = (isFraud: number): number[] => {
      const rows = [];
      for (let row = 0; row < size; row++) if (sample.isFraud[row] === isFraud) rows.push(row);
      const stride = Math.ceil(rows.length / MOST_VALUES_SORTED);
      return rows.filter((_, index) => index % stride === 0);
    };
    const [frauds, genuine] = [spread(1), spread(0)];
    this.thresholds =
      given ?? measures.map((measure, index) => this.thresholdsOf(measure, index, frauds, genuine));
    this.rows = new Int32Array(size).map((_, row) => row);
    this.columns = measures.map(() => new Uint8Array(size));
    // As single floats, like the values, so that 0.1 still reaches 0.1.
    const edges = this.thresholds.map((thresholds) =>
      Float32Array.from({ length: BINS }, (_, at) => thresholds[at]),
    );
    // The values lie row after row, so a few rows at a time stay in the processor's cache.
    for (let from = 0; from < size; from += ROWS_AT_A_TIME) {
      const part = values.subarray(from * width, Math.min(from + ROWS_AT_A_TIME, size) * width);
      for (const [index, column] of this.columns.entries())
        fillBins(column.subarray(from), part, index, width, edges[index]);
    }
  }

  private thresholdsOf(
    measure: Measure,
    index: number,
    frauds: readonly number[],
    genuine: readonly number[],
  ): number[] {
    const upTo = (first: number, length: number): number[] => Array.from({ length }, (_, at) => first + at);
    if (measure.type === 'category') return upTo(1, measure.values.length - 1);
    if (measure.type === 'flag') return [1];
    if (measure.type !== 'quantity') return measure.type === 'hour' ? upTo(1, 23) : upTo(2, 6);
    const { values, width } = this.sample;
    const quantiles = (rows: readonly number[], count: number): number[] => {
      const sorted = Float32Array.from(rows, (row) => values[row * width + index])
        .filter(Number.isFinite)
        .sort();
      return sorted.length === 0
        ? []
        : upTo(0, count + 1).map((at) => sorted[Math.round((at / count) * (sorted.length - 1))]);
    };
    const seen = [...quantiles(frauds, QUANTILES.ofFrauds), ...quantiles(genuine, QUANTILES.ofGenuine)];
    const near = seen.map((value) => thresholdsNear(value, measure.unit));
    const all = new Set([...near.map(([first]) => first), ...near.flat()]);
    return [...all].slice(0, BINS - 2).sort((a, b) => a - b);
  }
}
