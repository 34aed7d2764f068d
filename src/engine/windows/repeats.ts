import { PairTable } from '../state/pair-table.js';
import type { Log, LogArray } from './log.js';

/** What is fetched ahead for so many entries is still in the processor's caches when they are entered. */
const ENTRIES_A_STEP = 512;

/**
 * For each entry of a log, how far away the previous and the next entry of the same key and value are. All
 * distinct windows over those values share it, so an entry costs one look-up in a hash table.
 */
export class Repeats {
  readonly gaps: LogArray<Int32Array>;
  private readonly table: PairTable;
  private nextNumber = 0;

  constructor(
    private readonly log: Log,
    private readonly values: LogArray,
  ) {
    this.gaps = log.addArray(Int32Array, 2);
    this.table = new PairTable(log.memory);
  }

  get byteLength(): number {
    return this.table.byteLength;
  }

  /** For values that have changed. */
  reset(): void {
    this.table.clear();
    this.nextNumber = 0;
  }

  /** Links the entries that are new. */
  update(): void {
    const { table, gaps } = this;
    const { base, start, end, memory } = this.log;
    const [slots, values] = [this.log.slots.cells.byteOffset, this.values.cells.byteOffset];
    table.oldest = base + start;
    for (let from = Math.max(start, this.nextNumber - base); from < end; from += ENTRIES_A_STEP) {
      const count = Math.min(ENTRIES_A_STEP, end - from);
      table.swap(slots + 4 * from, values + 8 * from, count, base + from);
      memory.kernels.linkRepeats(
        from,
        count,
        table.earlier.byteOffset,
        table.base - base,
        start,
        values,
        gaps.cells.byteOffset,
      );
    }
    this.nextNumber = base + end;
  }
}
