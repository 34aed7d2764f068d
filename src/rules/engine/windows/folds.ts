/** Aggregates whose summaries of two runs of values can be merged into one. */

import { finite } from '../../../engine/expressions/functions.js';
import type { Aggregate } from '../../../language/tree.js';

/** A summary is `width` neighbouring cells of an array of numbers. The caller knows how many values it covers. */
export interface Fold {
  readonly width: number;
  readonly empty: number | null;
  /** Writes the summary of one value. */
  seed(cells: number[], at: number, value: number): void;
  /** Merges the summary in `source` into that in `cells`. Neither covers nothing. */
  merge(
    cells: number[],
    at: number,
    count: number,
    source: number[],
    from: number,
    sourceCount: number,
  ): void;
  result(cells: number[], at: number, count: number): number | null;
}

const MICROS = 1e6;
/** Up to here, a sum in millionths is still an exact integer. */
const MAX_EXACT_UNITS = 9e9;
const STDDEV_DIGITS = 12;

class Count implements Fold {
  readonly width = 0;
  readonly empty = 0;

  seed(): void {}

  merge(): void {}

  result(_cells: number[], _at: number, count: number): number {
    return count;
  }
}

/** Whole units and millionths apart: both are integers, so adding them loses nothing. */
class Sum implements Fold {
  readonly width = 2;
  readonly empty: number | null;

  constructor(private readonly averages: boolean) {
    this.empty = averages ? null : 0;
  }

  seed(cells: number[], at: number, value: number): void {
    const units = Math.trunc(value);
    const micros = Math.round(Math.abs(value - units) * MICROS);
    cells[at] = units;
    cells[at + 1] = value < 0 ? -micros : micros;
  }

  merge(cells: number[], at: number, _count: number, source: number[], from: number): void {
    cells[at] += source[from];
    cells[at + 1] += source[from + 1];
  }

  result(cells: number[], at: number, count: number): number | null {
    const divisor = this.averages ? count : 1;
    const units = cells[at];
    // One division of exact integers gives the double nearest to the decimal result.
    if (Math.abs(units) < MAX_EXACT_UNITS) return (units * MICROS + cells[at + 1] + 0) / (divisor * MICROS);
    return finite((units + cells[at + 1] / MICROS) / divisor);
  }
}

class Extreme implements Fold {
  readonly width = 1;
  readonly empty = null;

  constructor(private readonly greatest: boolean) {}

  seed(cells: number[], at: number, value: number): void {
    cells[at] = value;
  }

  merge(cells: number[], at: number, _count: number, source: number[], from: number): void {
    cells[at] = this.greatest ? Math.max(cells[at], source[from]) : Math.min(cells[at], source[from]);
  }

  result(cells: number[], at: number): number {
    return cells[at];
  }
}

/** The mean and the squared distances from it. Plain sums of squares would cancel on large values. */
class StandardDeviation implements Fold {
  readonly width = 2;
  readonly empty = null;

  seed(cells: number[], at: number, value: number): void {
    cells[at] = value;
    cells[at + 1] = 0;
  }

  merge(
    cells: number[],
    at: number,
    count: number,
    source: number[],
    from: number,
    sourceCount: number,
  ): void {
    const gap = source[from] - cells[at];
    const share = sourceCount / (count + sourceCount);
    cells[at] += gap * share;
    cells[at + 1] += source[from + 1] + gap * gap * count * share;
  }

  result(cells: number[], at: number, count: number): number | null {
    if (count < 2) return null;
    const deviation = Math.sqrt(cells[at + 1] / (count - 1));
    if (deviation === 0) return 0;
    // The last digits depend on the order of merging, and must not decide `stddev > 1`.
    const scale = 10 ** (STDDEV_DIGITS - Math.ceil(Math.log10(deviation)));
    return finite(Math.round(deviation * scale) / scale);
  }
}

export const FOLDS: Readonly<Record<Exclude<Aggregate, 'distinct' | 'previous'>, Fold>> = {
  count: new Count(),
  sum: new Sum(false),
  avg: new Sum(true),
  min: new Extreme(false),
  max: new Extreme(true),
  stddev: new StandardDeviation(),
};
