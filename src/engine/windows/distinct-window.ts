import { grown } from '../state/arrays.js';
import type { KeyedStore } from '../state/key-space.js';
import { PairTable } from '../state/pair-table.js';
import type { Log, LogArray } from './log.js';
import type { Span } from './span.js';
import type { Window } from './window.js';

/** Farther than any window reaches. */
const NO_REPEAT = 2 ** 30;

/**
 * For each entry of a log, how far away the previous and the next entry of the same key and value are. All
 * distinct windows over those values share it, so an entry costs one look-up in a hash table.
 */
export class Repeats implements KeyedStore {
  readonly entryCount = 0;
  readonly before: LogArray<Int32Array>;
  readonly after: LogArray<Int32Array>;
  private table = new PairTable();
  private nextNumber = 0;

  constructor(
    private readonly log: Log,
    readonly values: LogArray,
  ) {
    this.before = log.addArray(Int32Array);
    this.after = log.addArray(Int32Array);
    log.keys.stores.push(this);
  }

  get byteLength(): number {
    return this.table.byteLength;
  }

  /** It refers only to the log's entries, which the log marks. */
  markKeys(): void {}

  /** For values that have changed. */
  reset(): void {
    this.table = new PairTable();
    this.nextNumber = 0;
  }

  /** Links the entries that are new. */
  update(): void {
    const { table } = this;
    const { base, start, end } = this.log;
    const [slots, values] = [this.log.slots.cells, this.values.cells];
    const [before, after] = [this.before.cells, this.after.cells];
    table.oldest = base + start;
    for (let entry = Math.max(start, this.nextNumber - base) | 0; entry < end; entry++) {
      after[entry] = before[entry] = NO_REPEAT;
      // A null is its own repeat, and so never counts.
      if (Number.isNaN(values[entry])) {
        after[entry] = before[entry] = 0;
        continue;
      }
      const previous = table.swap(slots[entry], values[entry], base + entry) - base;
      if (previous >= start) after[previous | 0] = before[entry] = entry - previous;
    }
    this.nextNumber = base + end;
  }
}

/** An entry changes its key's count only if no repeat of it is in the window. */
export class DistinctWindow implements Window {
  private counts = new Int32Array(0);

  constructor(
    private readonly span: Span,
    private readonly repeats: Repeats,
  ) {}

  get byteLength(): number {
    return this.counts.byteLength;
  }

  slide(from: number, out: Float64Array): boolean {
    const { log, readers, slots, entered, left, leftBefore } = this.span;
    this.counts = grown(this.counts, log.keys.capacity);
    this.repeats.update();
    const { counts } = this;
    const { rows, size } = readers;
    const keys = log.slots.cells;
    const [before, after] = [this.repeats.before.cells, this.repeats.after.cells];
    for (let step = 0, entering = from, leaving = leftBefore; step <= size; step++) {
      for (const end = entered[step]; entering < end; entering++)
        counts[keys[entering]] += +(before[entering] > entering - leaving);
      for (const end = left[step]; leaving < end; leaving++)
        counts[keys[leaving]] -= +(after[leaving] >= entering - leaving);
      if (step < size) out[rows[step]] = counts[slots[rows[step]]];
    }
    return true;
  }

  holds(slot: number): boolean {
    return this.counts[slot] > 0;
  }
}
