import { grown } from '../state/arrays.js';
import type { LogArray } from './log.js';
import type { Span } from './span.js';
import { NULL_SAMPLE, type Window } from './window.js';

/** The value of the key's latest entry, for `previous` with a delay. */
export class LatestWindow implements Window {
  private counts = new Int32Array(0);
  private latest = new Float64Array(0);

  constructor(
    private readonly span: Span,
    private readonly values: LogArray,
  ) {}

  get byteLength(): number {
    return this.counts.byteLength + this.latest.byteLength;
  }

  slide(from: number, out: Float64Array): boolean {
    const { log, readers, slots, entered, left, leftBefore } = this.span;
    this.counts = grown(this.counts, log.keys.capacity);
    this.latest = grown(this.latest, log.keys.capacity);
    const { counts, latest } = this;
    const { rows, size } = readers;
    const keys = log.slots.cells;
    const values = this.values.cells;
    for (let step = 0, entering = from, leaving = leftBefore; step <= size; step++) {
      for (const end = entered[step]; entering < end; entering++) {
        if (Number.isNaN(values[entering])) continue;
        counts[keys[entering]]++;
        latest[keys[entering]] = values[entering] === NULL_SAMPLE ? Number.NaN : values[entering];
      }
      for (const end = left[step]; leaving < end; leaving++)
        if (!Number.isNaN(values[leaving])) counts[keys[leaving]]--;
      if (step === size) break;
      const slot = slots[rows[step]];
      out[rows[step]] = counts[slot] > 0 ? latest[slot] : Number.NaN;
    }
    return true;
  }

  holds(slot: number): boolean {
    return this.counts[slot] > 0;
  }
}
