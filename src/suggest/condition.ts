/** A condition on one measure, as the set of its bins that meet it. */
import { BINS, type Bins } from './bins.js';

/** Values are numbered as bins are, from 1. A span of hours may wrap round midnight. */
export type Test =
  | { readonly type: 'at-least' | 'under'; readonly threshold: number }
  | { readonly type: 'among' | 'other-than'; readonly bins: readonly number[] }
  | { readonly type: 'hours'; readonly from: number; readonly length: number }
  | { readonly type: 'null' };

export interface Condition {
  readonly measure: number;
  readonly test: Test;
  /** By bin: 1 if it meets the test. */
  readonly holds: Uint8Array;
}

/** What the rows that meet a condition are worth: the fraud that is not yet explained, and the genuine rows' expected fraud. */
export type Gain = (fraud: number, genuine: number) => number;

export interface Histogram {
  readonly fraud: Float64Array;
  readonly genuine: Float64Array;
}

export interface Found {
  readonly measure: number;
  readonly test: Test;
  /** The gain that is left after the measure's cost. */
  readonly gain: number;
}

const MOST_LISTED_VALUES = 4;
const COST_OF_A_VALUE = 0.01;
const LEAST_USE_OF_A_THRESHOLD = 1.03;

export function conditionOf(bins: Bins, measure: number, test: Test): Condition {
  const meets = (bin: number): boolean => {
    if (test.type === 'null' || bin === 0) return test.type === 'null' && bin === 0;
    if (test.type === 'hours') return (bin - 1 - test.from + 24) % 24 < test.length;
    if ('bins' in test) return test.bins.includes(bin) === (test.type === 'among');
    return bin - 2 >= bins.thresholds[measure].indexOf(test.threshold) === (test.type === 'at-least');
  };
  return { measure, test, holds: Uint8Array.from({ length: BINS }, (_, bin) => Number(meets(bin))) };
}

function narrowed(rows: Int32Array, column: Uint8Array, holds: Uint8Array): Int32Array {
  let size = 0;
  for (let at = 0; at < rows.length; at++) size += holds[column[rows[at]]];
  const kept = new Int32Array(size);
  for (let at = 0, next = 0; next < size; at++) {
    kept[next] = rows[at];
    next += holds[column[rows[at]]];
  }
  return kept;
}

/** The numbers of the rows that meet all the conditions. */
export function rowsMeeting(
  { columns, rows }: Pick<Bins, 'columns' | 'rows'>,
  conditions: readonly Condition[],
): Int32Array {
  return conditions.reduce((left, { measure, holds }) => narrowed(left, columns[measure], holds), rows);
}

function bestThresholds(
  thresholds: readonly number[],
  { fraud, genuine }: Histogram,
  gainOf: Gain,
): [Test, number][] {
  const [allFraud, allGenuine] = [fraud, genuine].map(
    (sums) => sums.reduce((sum, mass) => sum + mass) - sums[0],
  );
  // A threshold that every value meets only asks whether there is a value, and a reader would not see that.
  const least = LEAST_USE_OF_A_THRESHOLD * gainOf(Math.max(allFraud, 0), Math.max(allGenuine, 0));
  return (['at-least', 'under'] as const).flatMap((type): [Test, number][] => {
    let [a, b, best, firstBest, lastBest] = [0, 0, 0, -1, -1];
    for (let step = 0; step < thresholds.length; step++) {
      const at = type === 'under' ? step : thresholds.length - 1 - step;
      const bin = type === 'under' ? at + 1 : at + 2;
      a += fraud[bin];
      b += genuine[bin];
      const gain = gainOf(a, b);
      if (gain > best) [best, firstBest] = [gain, at];
      if (gain === best) lastBest = at;
    }
    // Where no row lies between several thresholds, the middle one leaves room on both sides.
    return best > least ? [[{ type, threshold: thresholds[(firstBest + lastBest) >> 1] }, best]] : [];
  });
}

function bestHours({ fraud, genuine }: Histogram, gainOf: Gain): [Test, number][] {
  let best: [Test, number][] = [];
  for (let from = 0; from < 24; from++) {
    for (let [length, a, b] = [1, 0, 0]; length < 24; length++) {
      const bin = ((from + length - 1) % 24) + 1;
      a += fraud[bin];
      b += genuine[bin];
      if (gainOf(a, b) > (best[0]?.[1] ?? 0)) best = [[{ type: 'hours', from, length }, gainOf(a, b)]];
    }
  }
  return best;
}

function bestValues(count: number, { fraud, genuine }: Histogram, gainOf: Gain): [Test, number][] {
  const present = Array.from({ length: count }, (_, index) => index + 1).filter(
    (bin) => fraud[bin] + genuine[bin] > 0,
  );
  const share = (bin: number): number => fraud[bin] / (fraud[bin] + genuine[bin]);
  const ranked = present.sort((a, b) => share(b) - share(a));
  let best: [Test, number] = [{ type: 'null' }, gainOf(fraud[0], genuine[0])];
  for (let [taken, a, b] = [1, 0, 0]; taken <= ranked.length; taken++) {
    a += fraud[ranked[taken - 1]];
    b += genuine[ranked[taken - 1]];
    const isListed = taken <= Math.max(ranked.length - taken, 1) || taken === ranked.length;
    const bins = isListed ? ranked.slice(0, taken) : ranked.slice(taken);
    const gain = gainOf(a, b) * (1 - COST_OF_A_VALUE * (bins.length - 1));
    if (bins.length <= MOST_LISTED_VALUES && gain > best[1])
      best = [{ type: isListed ? 'among' : 'other-than', bins: bins.sort((x, y) => x - y) }, gain];
  }
  return best[1] > 0 ? [best] : [];
}

/** The best test of each kind on a measure, given its histogram over the rows that meet a rule's other conditions. */
export function bestTests(bins: Bins, measure: number, histogram: Histogram, gainOf: Gain): Found[] {
  const { type, cost } = bins.sample.measures[measure];
  const thresholds = bins.thresholds[measure];
  const best =
    type === 'quantity' || type === 'flag'
      ? bestThresholds(thresholds, histogram, gainOf)
      : type === 'hour'
        ? bestHours(histogram, gainOf)
        : bestValues(thresholds.length + 1, histogram, gainOf);
  return best.map(([test, gain]) => ({ measure, test, gain: gain * (1 - cost) }));
}
