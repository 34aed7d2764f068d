import { grown } from '../state/arrays.js';
import { microsOf, quotientOf } from './folds.js';
import type { LogArray } from './log.js';
import type { Span } from './span.js';
import type { Window } from './window.js';

/** The cells of a key. */
const WIDTH = 3;
const COUNT = 0;
const UNITS = 1;
const MICROS = 2;

/**
 * A sum or an average, by adding what enters and subtracting what leaves. That is exact while the totals are safe
 * integers. Past that it gives up, because a huge value would leave a trace when it has gone.
 */
export class SumWindow implements Window {
  private totals = new Float64Array(0);

  constructor(
    private readonly span: Span,
    private readonly values: LogArray,
    private readonly averages: boolean,
  ) {}

  get byteLength(): number {
    return this.totals.byteLength;
  }

  slide(from: number, out: Float64Array): boolean {
    const { log, readers, slots, entered, left, leftBefore } = this.span;
    this.totals = grown(this.totals, WIDTH * log.keys.capacity);
    const { totals, averages } = this;
    const { rows, size } = readers;
    const keys = log.slots.cells;
    const values = this.values.cells;
    for (let step = 0, entering = from, leaving = leftBefore; step <= size; step++) {
      for (const end = entered[step]; entering < end; entering++)
        if (!add(totals, WIDTH * keys[entering], values[entering], 1)) return false;
      for (const end = left[step]; leaving < end; leaving++)
        if (!add(totals, WIDTH * keys[leaving], values[leaving], -1)) return false;
      if (step === size) break;
      const at = WIDTH * slots[rows[step]];
      // With no value, an average is 0 / 0, and so null.
      out[rows[step]] = quotientOf(
        totals[at + UNITS],
        totals[at + MICROS],
        averages ? totals[at + COUNT] : 1,
      );
    }
    return true;
  }

  holds(slot: number): boolean {
    return this.totals[WIDTH * slot + COUNT] > 0;
  }
}

/** False if the total is no longer exact. */
function add(totals: Float64Array, at: number, value: number, sign: number): boolean {
  if (Number.isNaN(value)) return true;
  const units = Math.trunc(value);
  totals[at + COUNT] += sign;
  totals[at + UNITS] += sign * units;
  totals[at + MICROS] += sign * microsOf(value, units);
  return Math.abs(totals[at + UNITS]) <= Number.MAX_SAFE_INTEGER;
}
