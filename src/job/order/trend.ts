import type { Notes, Rejection } from '../../formats/rows/chunk.js';
import type { Batch } from '../../model/batch.js';
import type { RowSink } from './feed.js';

/** Thrown to abandon a pass at the first row that goes the wrong way. */
export class TrendBroken extends Error {}

/** Lets rows through while their times never fall (1), or never rise (-1). */
export class TrendCheck implements RowSink {
  /** Whether any time differed from the one before. */
  hasMoved = false;
  private last = Number.NaN;

  constructor(
    private readonly direction: 1 | -1,
    private readonly sink?: RowSink,
  ) {}

  rows(batch: Batch, from: number, to: number): void {
    const { timestamps } = batch;
    const { direction } = this;
    const first = Number.isNaN(this.last) ? timestamps[from] : this.last;
    let last = first;
    const step = direction === 1 && batch.isRising ? Math.max(1, to - 1 - from) : 1;
    for (let row = from; row < to; row += step) {
      if ((timestamps[row] - last) * direction < 0) throw new TrendBroken();
      last = timestamps[row];
    }
    this.hasMoved ||= last !== first;
    this.last = last;
    if (this.sink !== undefined) this.sink.rows(batch, from, to);
    else if (to === batch.size) batch.release();
  }

  reject(rejection: Rejection): void {
    this.sink?.reject(rejection);
  }

  notes(notes: Notes): void {
    this.sink?.notes(notes);
  }
}
