import type { Value } from '../../../language/tree.js';
import type { Fold } from './folds.js';
import type { Window } from './window.js';

/** Where the oldest entry starts, where the newest ends, and how many entries are in the front part. */
const HEAD = 0;
const END = 1;
const FRONT = 2;
/** The summary of the back part. The entries follow, each a time and a summary. */
const BACK = 3;

/**
 * Slides without ever subtracting, so nothing drifts, and a huge value leaves no trace. An entry in the
 * front part summarises itself and the rest of that part; newer entries are in the back part, which has
 * one running summary. When the front part is used up, the back part becomes it.
 *
 * A state is one array of nothing but numbers, which V8 stores unboxed. `| 0` tells it which are indexes.
 */
export class FoldWindow implements Window<number[]> {
  /** How many samples the latest `read` covered. */
  lastCount = 0;
  private readonly stride: number;
  private readonly firstEntry: number;
  private readonly blank: number[];
  private readonly both: number[] = [0.5, 0.5];

  constructor(private readonly fold: Fold) {
    this.stride = 1 + fold.width;
    this.firstEntry = BACK + fold.width;
    this.blank = [this.firstEntry, this.firstEntry, 0];
    while (this.blank.length < this.firstEntry + this.stride) this.blank.push(0.5);
  }

  add(state: number[] | null, time: number, sample: Value): number[] {
    const { fold, stride } = this;
    const cells = state ?? this.blank.slice();
    const at = cells[END] | 0;
    const backCount = (at - cells[HEAD]) / stride - cells[FRONT];
    cells[at] = time;
    cells[END] = at + stride;
    fold.seed(cells, at + 1, sample as number);
    if (backCount === 0) fold.seed(cells, BACK, sample as number);
    else fold.merge(cells, BACK, backCount, cells, at + 1, 1);
    return cells;
  }

  read(cells: number[] | null, edge: number): Value {
    const { fold, both } = this;
    if (cells === null) {
      this.lastCount = 0;
      return fold.empty;
    }
    if (cells[HEAD] < cells[END] && cells[cells[HEAD]] <= edge) this.evict(cells, edge);
    const head = cells[HEAD] | 0;
    const frontCount = cells[FRONT] | 0;
    const count = (cells[END] - head) / this.stride;
    this.lastCount = count;
    if (count === 0) return fold.empty;
    if (frontCount === 0) return fold.result(cells, BACK, count);
    if (frontCount === count) return fold.result(cells, head + 1, count);
    for (let index = 0; index < fold.width; index++) both[index] = cells[BACK + index];
    fold.merge(both, 0, count - frontCount, cells, head + 1, frontCount);
    return fold.result(both, 0, count);
  }

  newest(cells: number[]): number {
    return cells[HEAD] < cells[END] ? cells[cells[END] - this.stride] : Number.NEGATIVE_INFINITY;
  }

  /** A state with a sample at each of these times. */
  filledAt(times: readonly number[]): number[] {
    return times.reduce<number[]>((cells, time) => this.add(cells, time, 0), this.blank.slice());
  }

  timesIn(cells: number[]): number[] {
    return cells.slice(cells[HEAD], cells[END]).filter((_, index) => index % this.stride === 0);
  }

  private evict(cells: number[], edge: number): void {
    const { stride } = this;
    const end = cells[END] | 0;
    let head = cells[HEAD] | 0;
    let frontCount = cells[FRONT] | 0;
    for (; head < end && cells[head] <= edge; head += stride) frontCount--;
    cells[HEAD] = head;
    cells[FRONT] = frontCount;
    if (frontCount < 0) this.turnOver(cells);
    // A burst is over: give its room back.
    if (cells.length > 8 * (end - head) + 128) {
      this.moveDown(cells);
      cells.length = cells[END];
    }
  }

  /** The back part becomes the front. That touches every entry, so it is also the time to reuse the evicted ones' room. */
  private turnOver(cells: number[]): void {
    const { fold, stride, firstEntry } = this;
    this.moveDown(cells);
    const end = cells[END] | 0;
    let count = end > firstEntry ? 1 : 0;
    for (let at = end - 2 * stride; at >= firstEntry; at -= stride) {
      fold.merge(cells, at + 1, 1, cells, at + stride + 1, count++);
    }
    cells[FRONT] = count;
  }

  private moveDown(cells: number[]): void {
    const { firstEntry } = this;
    const head = cells[HEAD] | 0;
    const used = (cells[END] | 0) - head;
    for (let index = 0; index < used; index++) cells[firstEntry + index] = cells[head + index];
    cells[HEAD] = firstEntry;
    cells[END] = firstEntry + used;
  }
}
