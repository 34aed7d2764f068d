import type { SavedColumn } from '../snapshot/saved-state.js';
import { grown } from '../state/arrays.js';
import { addValue, type Fold, merge, resultOf, seed } from './folds.js';
import type { LogArray } from './log.js';
import type { Span } from './span.js';
import type { Window } from './window.js';

/** The cells of a key. FRONT and BACK are summaries, and NEWEST is an entry's number. */
const WIDTH = 8;
const FRONT_COUNT = 0;
const BACK_COUNT = 1;
const FRONT = 2;
const BACK = 4;
const NEWEST = 6;
/** 1 if an entry has left the back part, whose summary is then wrong. */
const IS_STALE = 7;

/** In saved summaries, stands for an entry of a stale back part. NaN stands for any other outside the front. */
export const STALE_SUMMARY = Number.POSITIVE_INFINITY;

/**
 * Slides without ever subtracting, as a queue made of two stacks. A key's older entries are its front part, in
 * which each knows the summary of those after it. The newer ones are the back part, which has one running
 * summary. When an entry leaves the back part, the rest of that becomes the front.
 */
export class FoldWindow implements Window {
  private cells = new Float64Array(0);
  /** For each entry: how far back its key's previous entry is, and the summary of the front after it. */
  private readonly gaps: LogArray<Int32Array>;
  private readonly rests: LogArray;
  private readonly both = new Float64Array(2);

  /** `saved` is what `saveSummaries` gave for the entries that the log begins with. */
  constructor(
    private readonly span: Span,
    private readonly values: LogArray,
    private readonly fold: Fold,
    private saved?: readonly SavedColumn[],
  ) {
    this.gaps = span.log.addArray(Int32Array);
    this.rests = span.log.addArray(Float64Array, 2);
  }

  get byteLength(): number {
    return this.cells.byteLength;
  }

  slide(from: number, out: Float64Array): boolean {
    const { log, readers, slots, entered, left, leftBefore, settings } = this.span;
    this.cells = grown(this.cells, WIDTH * log.keys.capacity);
    const { rows, size } = readers;
    const times = log.times.cells;
    for (let step = 0, entering = from, leaving = leftBefore; step <= size; step++) {
      for (const end = entered[step]; entering < end; entering++) {
        // In the order of time, so that a rounding error does not depend on where batches end.
        while (times[leaving] <= times[entering] - settings.overMs) this.remove(leaving++);
        this.add(entering);
      }
      for (const end = left[step]; leaving < end; leaving++) this.remove(leaving);
      if (step < size) out[rows[step]] = this.read(WIDTH * slots[rows[step]]);
    }
    this.saved = undefined;
    return true;
  }

  holds(slot: number): boolean {
    return this.cells[WIDTH * slot + FRONT_COUNT] + this.cells[WIDTH * slot + BACK_COUNT] > 0;
  }

  close(): void {
    this.span.log.removeArray(this.gaps);
    this.span.log.removeArray(this.rests);
  }

  /**
   * For each of the log's entries in a front part, the summary from it on. With these, a restored window merges
   * in the same order as this one would, and so gives the same last digit.
   */
  saveSummaries(): SavedColumn[] {
    const { log, leftNumber, entered, readers } = this.span;
    const [first, second] = [0, 1].map(() => new Float64Array(log.entryCount).fill(Number.NaN));
    const cells = this.cells.slice();
    for (let entry = leftNumber - log.base; entry < entered[readers.size]; entry++) {
      if (Number.isNaN(this.values.cells[entry])) continue;
      const at = WIDTH * log.slots.cells[entry];
      if (cells[at + IS_STALE] === 1) first[entry - log.start] = STALE_SUMMARY;
      if (cells[at + FRONT_COUNT]-- <= 0) continue;
      first[entry - log.start] = cells[at + FRONT];
      second[entry - log.start] = cells[at + FRONT + 1];
      cells.set(this.rests.cells.subarray(2 * entry, 2 * entry + 2), at + FRONT);
    }
    return [first, second].map((values) => ({ isText: false, values }));
  }

  private add(entry: number): void {
    const value = this.values.cells[entry];
    if (Number.isNaN(value)) return;
    const { cells } = this;
    const { base, slots } = this.span.log;
    const at = WIDTH * slots.cells[entry];
    this.gaps.cells[entry] = base + entry - cells[at + NEWEST];
    cells[at + NEWEST] = base + entry;
    if (this.saved !== undefined && this.restore(entry, at, this.saved)) return;
    addValue(this.fold, cells, at + BACK, cells[at + BACK_COUNT]++, value);
  }

  /** True if the entry was in a front part, and is again. */
  private restore(entry: number, at: number, [first, second]: readonly SavedColumn[]): boolean {
    const { cells } = this;
    const number = this.span.log.base + entry;
    if (first.values[number] === STALE_SUMMARY) cells[at + IS_STALE] = 1;
    if (!Number.isFinite(first.values[number])) return false;
    const summary = [first.values[number], second.values[number]];
    if (cells[at + FRONT_COUNT]++ === 0) cells.set(summary, at + FRONT);
    else this.rests.cells.set(summary, 2 * (entry - this.gaps.cells[entry]));
    return true;
  }

  private remove(entry: number): void {
    if (Number.isNaN(this.values.cells[entry])) return;
    const { cells } = this;
    const at = WIDTH * this.span.log.slots.cells[entry];
    if (cells[at + FRONT_COUNT] > 0) {
      cells[at + FRONT_COUNT]--;
      cells[at + FRONT] = this.rests.cells[2 * entry];
      cells[at + FRONT + 1] = this.rests.cells[2 * entry + 1];
    } else cells[at + IS_STALE] = --cells[at + BACK_COUNT] > 0 ? 1 : 0;
  }

  private read(at: number): number {
    const { cells, fold, both } = this;
    if (cells[at + IS_STALE] === 1) this.turnOver(at);
    const frontCount = cells[at + FRONT_COUNT];
    const backCount = cells[at + BACK_COUNT];
    const part = backCount === 0 ? FRONT : BACK;
    both[0] = cells[at + part];
    both[1] = cells[at + part + 1];
    if (frontCount > 0 && backCount > 0) merge(fold, both, 0, backCount, cells, at + FRONT, frontCount);
    return resultOf(fold, both, 0, frontCount + backCount);
  }

  /** Makes the back part the front, from its newest entry to its oldest. */
  private turnOver(at: number): void {
    const { cells, fold } = this;
    const [values, gaps, rests] = [this.values.cells, this.gaps.cells, this.rests.cells];
    const count = cells[at + BACK_COUNT];
    let entry = (cells[at + NEWEST] - this.span.log.base) | 0;
    for (let later = 0; later < count; later++, entry -= gaps[entry]) {
      rests[2 * entry] = cells[at + FRONT];
      rests[2 * entry + 1] = cells[at + FRONT + 1];
      seed(fold, cells, at + FRONT, values[entry]);
      if (later > 0) merge(fold, cells, at + FRONT, 1, rests, 2 * entry, later);
    }
    cells[at + FRONT_COUNT] = count;
    cells[at + BACK_COUNT] = 0;
    cells[at + IS_STALE] = 0;
  }
}
