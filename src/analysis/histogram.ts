/** Counts numbers by their first three digits, so that the rows between two round numbers are known exactly. */
import { countRow, emptyTally, type Tally } from './value-counts.js';

/** The lower edges of the bins from 0 up: 0, 0.000001, 0.00000101, and so on to 999 times 10 ** 15. */
const EXPONENTS = { least: -8, most: 15 };
const BINS_A_DECADE = 900;
let positiveEdges: Float64Array | undefined;

function edges(): Float64Array {
  // Read from text, an edge is the very double that the same digits in the input give.
  positiveEdges ??= Float64Array.from(
    { length: 1 + (EXPONENTS.most - EXPONENTS.least + 1) * BINS_A_DECADE },
    (_, bin) =>
      bin === 0
        ? 0
        : Number(
            `${100 + ((bin - 1) % BINS_A_DECADE)}e${EXPONENTS.least + Math.floor((bin - 1) / BINS_A_DECADE)}`,
          ),
  );
  return positiveEdges;
}

/** Bins rise with their numbers, and each holds its lower edge. */
function binOf(value: number): number {
  const all = edges();
  const size = Math.abs(value);
  let [low, high] = [0, all.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (all[middle] <= size) low = middle;
    else high = middle;
  }
  return value >= 0 ? low : -Math.min(all[low] === size ? low : low + 1, all.length - 1);
}

export interface Bin {
  /** Its numbers are this or more, and less than any larger number of three digits. */
  readonly from: number;
  readonly tally: Tally;
}

export class Histogram {
  least = Number.POSITIVE_INFINITY;
  most = Number.NEGATIVE_INFINITY;
  private readonly tallies = new Map<number, Tally>();

  /** The lowest first. None is empty. */
  get bins(): Bin[] {
    return [...this.tallies]
      .sort(([a], [b]) => a - b)
      .map(([bin, tally]) => ({ from: Math.sign(bin) * edges()[Math.abs(bin)], tally }));
  }

  add(value: number, label: boolean | undefined): void {
    this.least = Math.min(this.least, value);
    this.most = Math.max(this.most, value);
    const bin = binOf(value);
    let tally = this.tallies.get(bin);
    if (tally === undefined) {
      tally = emptyTally();
      this.tallies.set(bin, tally);
    }
    countRow(tally, label);
  }
}

/** The lower edge of the bin in which that share of the rows, or of the frauds, is reached. */
export function quantile(bins: readonly Bin[], share: number, of: 'rows' | 'frauds' = 'rows'): number {
  let left = share * bins.reduce((sum, { tally }) => sum + tally[of], 0);
  for (const { from, tally } of bins) {
    left -= tally[of];
    if (left <= 0 && tally[of] > 0) return from;
  }
  return Number.NaN;
}
