import { type Memory, NO_INTS } from '../kernels/memory.js';

const FIRST_CAPACITY = 64;
/** A sweep reads every stored entry, so at least this share of them must be new ids before the next. */
const NEW_IDS_AN_ENTRY = 1 / 8;

/** Hands out dense ids from 1, the lowest first. An id is never given back: a sweep finds out which are still used. */
export class IdPool {
  /** Arrays by id need this length. It is a power of two. */
  capacity = 1;
  /** All ids that were ever taken are under it. */
  end = 1;
  size = 0;
  /** The ids that are free, from `next` up to `freeEnd`. */
  private free = NO_INTS;
  private next = 0;
  private freeEnd = 0;
  private sweepAt: number;

  constructor(
    private readonly memory: Memory,
    private readonly fewestToSweep: number,
  ) {
    this.sweepAt = fewestToSweep;
  }

  get isSweepDue(): boolean {
    return this.size >= this.sweepAt;
  }

  /** The address of at least so many free ids. Tell `take` how many of them were used. */
  reserve(count: number): number {
    if (this.freeEnd - this.next < count) {
      const added = this.capacity;
      this.capacity = Math.max(FIRST_CAPACITY, 2 ** Math.ceil(Math.log2(this.size + count + 1)));
      this.free = this.memory.moved(this.free, this.next, this.freeEnd, this.capacity);
      this.freeEnd -= this.next;
      this.next = 0;
      for (let id = added; id < this.capacity; id++) this.free[this.freeEnd++] = id;
    }
    return this.free.byteOffset + 4 * this.next;
  }

  take(count: number): void {
    if (count === 0) return;
    this.size += count;
    this.next += count;
    this.end = Math.max(this.end, this.free[this.next - 1] + 1);
  }

  /** Frees the ids that are not live. `entries` is how many stored entries it took to find them. */
  sweep(live: Uint8Array, entries: number): void {
    const { free, capacity } = this;
    let count = 0;
    for (let id = 1; id < capacity; id++) {
      free[count] = id;
      count += 1 - live[id];
    }
    this.next = 0;
    this.freeEnd = count;
    this.size = capacity - 1 - count;
    const step = Math.max(this.size, entries * NEW_IDS_AN_ENTRY, capacity / 8);
    this.sweepAt = Math.max(this.fewestToSweep, this.size + step);
  }
}
