import type { Batch } from '../../model/batch.js';

/** Watches whether times never fall (1), or never rise (-1). */
export class Trend {
  holds = true;
  /** Whether any time differed from the one before. */
  hasMoved = false;
  private last = Number.NaN;

  constructor(private readonly direction: 1 | -1) {}

  /** Takes the next rows, and returns `holds`. */
  follow(batch: Batch, from: number, to: number): boolean {
    const { timestamps } = batch;
    const { direction } = this;
    const first = Number.isNaN(this.last) ? timestamps[from] : this.last;
    let last = first;
    const step = direction === 1 && batch.isRising ? Math.max(1, to - 1 - from) : 1;
    for (let row = from; row < to; row += step) {
      if ((timestamps[row] - last) * direction < 0) this.holds = false;
      last = timestamps[row];
    }
    this.hasMoved ||= last !== first;
    this.last = last;
    return this.holds;
  }
}
