import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { type Memory, NO_BYTES } from '../kernels/memory.js';
import { placesOf, SEED, shiftFor } from './hash-tables.js';

const RECORD_BYTES = 16;
/** Linear probing stays short up to this share of the places. */
const MOST_FILLED = 0.7;
const MAX_DISTANCE = 2 ** 30;

/**
 * For each pair of a key's slot and a value, the number of the latest entry that had both. Entries are numbered
 * in rising order, and those under `oldest` are dropped whenever the table fills up.
 */
export class PairTable {
  oldest = 0;
  /** Numbers are stored as their distance from this one, so that they may pass 2 ** 31. */
  base = 0;
  /** From `swap`: for each pair the number that it had before, less `base`; or -1. */
  readonly earlier: Int32Array;
  private records = NO_BYTES;
  private shift = 32;
  private used = 0;

  constructor(private readonly memory: Memory) {
    this.earlier = memory.ints(MAX_ROWS);
  }

  get byteLength(): number {
    return this.records.byteLength;
  }

  /** Enters at most MAX_ROWS pairs, whose slots and values stand at those addresses, with the numbers from `first` on. */
  swap(slots: number, values: number, count: number, first: number): void {
    if (
      RECORD_BYTES * (this.used + count) > MOST_FILLED * this.records.length ||
      first - this.base > MAX_DISTANCE
    )
      this.rebuild(count);
    this.enter(slots, values, count, first);
  }

  private enter(slots: number, values: number, count: number, first: number): void {
    const { records, shift, base, earlier } = this;
    this.used += this.memory.kernels.swapPairs(
      records.byteOffset,
      shift,
      SEED,
      slots,
      values,
      count,
      first - base,
      earlier.byteOffset,
    );
  }

  /** The number of the one pair at those addresses, which is under `oldest` if it has none. It stays as it was. */
  peek(slot: number, value: number): number {
    if (RECORD_BYTES * (this.used + 1) > MOST_FILLED * this.records.length) this.rebuild(1);
    // A record with the number before `base` counts as none, and goes at the next rebuild.
    this.enter(slot, value, 1, this.base - 1);
    const number = this.base + this.earlier[0];
    this.enter(slot, value, 1, number);
    return number;
  }

  clear(): void {
    this.memory.free(this.records);
    this.records = NO_BYTES;
    this.used = 0;
  }

  private rebuild(more: number): void {
    const { memory, records: old } = this;
    const dropped = Math.min(this.oldest - this.base, 2 ** 31 - 1);
    this.used = this.used === 0 ? 0 : memory.kernels.keepPairs(old.byteOffset, this.shift, dropped);
    // Setting the live records aside first lets the new table take the old one's place.
    const live = memory.moved(old, 0, RECORD_BYTES * this.used, RECORD_BYTES * this.used);
    this.shift = shiftFor(this.used + more);
    this.records = memory.allocate(Uint8Array, RECORD_BYTES * placesOf(this.shift));
    this.base = this.oldest;
    memory.kernels.reinsertPairs(
      this.records.byteOffset,
      this.shift,
      SEED,
      live.byteOffset,
      this.used,
      dropped,
    );
    memory.free(live);
  }
}
