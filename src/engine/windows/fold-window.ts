import { type Fold, FoldCell } from '../kernels/assembly/layout.js';
import { NO_DOUBLES } from '../kernels/memory.js';
import type { SavedColumn } from '../snapshot/saved-state.js';
import type { LogArray } from './log.js';
import type { Span } from './span.js';
import { Window } from './window.js';

/** In saved summaries, stands for an entry of a stale back part. NaN stands for any other outside the front. */
export const STALE_SUMMARY = Number.POSITIVE_INFINITY;

/** For the aggregates that cannot subtract what leaves. Its kernel, in assembly/fold-window.ts, says how it works. */
export class FoldWindow extends Window {
  private readonly gaps: LogArray<Int32Array>;
  private readonly rests: LogArray;
  /** Kept for the first batch, which has no rows and lets the restored entries enter. */
  private saved: readonly Float64Array[];
  private batches = 0;

  /** `saved` is what `saveSummaries` gave for the entries that the log begins with. */
  constructor(
    private readonly span: Span,
    private readonly values: LogArray,
    private readonly fold: Fold,
    saved: readonly SavedColumn[] = [],
  ) {
    super(span.log, NO_DOUBLES, FoldCell.Count);
    this.gaps = span.log.addArray(Int32Array);
    this.rests = span.log.addArray(Float64Array, 2);
    this.saved = saved.map((column) => this.memory.copyOf(column.values));
  }

  override prepare(): void {
    super.prepare();
    if (this.saved.length === 0 || this.batches++ === 0) return;
    this.memory.free(...this.saved);
    this.saved = [];
  }

  slide(count: number, current: number, out: number): boolean {
    const { values, gaps, rests, saved } = this;
    const { kernels } = this.memory;
    const [firsts, seconds] = saved.length === 0 ? [0, 0] : [saved[0].byteOffset, saved[1].byteOffset];
    kernels.useFoldWindow(
      this.fold,
      values.cells.byteOffset,
      gaps.cells.byteOffset,
      rests.cells.byteOffset,
      this.log.base,
      firsts,
      seconds,
    );
    kernels.slideFold(count, current, this.cells.byteOffset, out);
    return true;
  }

  override holds(slot: number): boolean {
    return super.holds(slot) || this.cells[FoldCell.Count * slot + FoldCell.BackCount] > 0;
  }

  override close(): void {
    super.close();
    this.log.removeArray(this.gaps);
    this.log.removeArray(this.rests);
  }

  /**
   * For each of the log's entries in a front part, the summary from it on. With these, a restored window merges
   * in the same order as this one would, and so gives the same last digit.
   */
  saveSummaries(): SavedColumn[] {
    const { log, left, entered } = this.span;
    const [first, second] = [0, 1].map(() => new Float64Array(log.entryCount).fill(Number.NaN));
    const cells = this.cells.slice();
    for (let entry = left - log.base; entry < entered - log.base; entry++) {
      if (Number.isNaN(this.values.cells[entry])) continue;
      const at = FoldCell.Count * log.slots.cells[entry];
      if (cells[at + FoldCell.IsStale] === 1) first[entry - log.start] = STALE_SUMMARY;
      if (cells[at + FoldCell.FrontCount]-- <= 0) continue;
      first[entry - log.start] = cells[at + FoldCell.Front];
      second[entry - log.start] = cells[at + FoldCell.Front + 1];
      cells[at + FoldCell.Front] = this.rests.cells[2 * entry];
      cells[at + FoldCell.Front + 1] = this.rests.cells[2 * entry + 1];
    }
    return [first, second].map((values) => ({ isText: false, values }));
  }
}
