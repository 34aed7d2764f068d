const FIRST_CAPACITY = 256;
/** A sweep reads every stored entry, so at least this share of them must be new ids before the next. */
const NEW_IDS_AN_ENTRY = 1 / 8;

/** Hands out dense ids from 1. An id is never given back: a sweep finds out which are still used. */
export class IdPool {
  /** Arrays by id need this length. It is a power of two. */
  capacity = FIRST_CAPACITY;
  /** All ids are under it. */
  end = 1;
  size = 0;
  private free = new Int32Array(0);
  private freeCount = 0;
  private sweepAt: number;

  constructor(private readonly fewestToSweep: number) {
    this.sweepAt = fewestToSweep;
  }

  get isSweepDue(): boolean {
    return this.size >= this.sweepAt;
  }

  take(): number {
    this.size++;
    if (this.freeCount > 0) return this.free[--this.freeCount];
    if (this.end === this.capacity) this.capacity *= 2;
    return this.end++;
  }

  /** Frees the ids that are not live. `entries` is how many stored entries it took to find them. */
  sweep(live: Uint8Array, entries: number): void {
    if (this.free.length < this.end) this.free = new Int32Array(this.capacity);
    this.freeCount = 0;
    for (let id = this.end - 1; id > 0; id--) if (live[id] === 0) this.free[this.freeCount++] = id;
    this.size = this.end - 1 - this.freeCount;
    const step = Math.max(this.size, entries * NEW_IDS_AN_ENTRY, this.freeCount / 2);
    this.sweepAt = Math.max(this.fewestToSweep, this.size + step);
  }
}
