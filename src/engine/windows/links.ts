import { NO_DOUBLES } from '../kernels/memory.js';
import type { Log, LogArray } from './log.js';

/** For each entry of a log, how far back its key's previous one is. All the lazy spans over the log share it. */
export class Links {
  /** How many spans walk them. With none, they are no longer kept. */
  walkers = 0;
  private gaps: LogArray<Int32Array> | undefined = undefined;
  /**
   * By slot, the number of the key's latest entry. A reused slot needs no reset, since its old entries have left
   * the log.
   */
  private newest = NO_DOUBLES;
  private nextNumber = 0;
  private isKeptForDryRuns = false;

  constructor(private readonly log: Log) {}

  /** Links the entries that are new. */
  update(): void {
    const { memory, keys, base, start, end, slots } = this.log;
    this.gaps ??= this.log.addArray(Int32Array);
    this.newest = memory.grown(this.newest, keys.capacity, Number.NEGATIVE_INFINITY);
    const from = Math.max(start, this.nextNumber - base);
    keys.prefetch(this.newest, 1, end - from);
    memory.kernels.linkEntries(
      from,
      end,
      base,
      slots.cells.byteOffset,
      this.newest.byteOffset,
      this.gaps.cells.byteOffset,
    );
    this.nextNumber = base + end;
  }

  /** Makes the kernels walk these links. The window's start moves from the entry `from` to `to` in this batch. */
  use(from: number, to: number): void {
    const { memory, times, base, filter, batchStart } = this.log;
    const { address, size } = filter.select();
    const gaps = (this.gaps as LogArray<Int32Array>).cells.byteOffset;
    memory.kernels.useLinks(
      times.cells.byteOffset,
      gaps,
      this.newest.byteOffset,
      base,
      address,
      size,
      batchStart,
      from,
      to,
    );
  }

  /** The indexes of a key's entries that are later than `after` and no later than `through`, oldest first. */
  entriesOf(slot: number, after: number, through: number): number[] {
    if (!this.isKeptForDryRuns) this.walkers++;
    this.isKeptForDryRuns = true;
    this.update();
    const { base, start, times } = this.log;
    const gaps = (this.gaps as LogArray<Int32Array>).cells;
    const entries: number[] = [];
    for (
      let entry = this.newest[slot] - base;
      entry >= start && times.cells[entry] > after;
      entry -= gaps[entry]
    )
      if (times.cells[entry] <= through) entries.push(entry);
    return entries.reverse();
  }

  release(): void {
    if (--this.walkers > 0 || this.gaps === undefined) return;
    this.log.removeArray(this.gaps);
    this.log.memory.free(this.newest);
    [this.gaps, this.newest, this.nextNumber] = [undefined, NO_DOUBLES, 0];
  }
}
