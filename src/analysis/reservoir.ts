import type { Random } from '../generate/random.js';

/** A fair sample of at most `capacity` of the items offered. */
export class Reservoir<T> {
  readonly items: T[] = [];
  offered = 0;
  private nextTaken: number;
  private threshold = 1;

  constructor(
    private readonly capacity: number,
    private readonly random: Random,
  ) {
    this.nextTaken = capacity;
    this.skipAhead();
  }

  /** How many of the items offered each one in the sample stands for. */
  get weight(): number {
    return this.offered / Math.max(this.items.length, 1);
  }

  offer(item: T): void {
    if (++this.offered <= this.capacity) this.items.push(item);
    else if (this.offered === this.nextTaken) {
      this.items[this.random.integer(0, this.capacity - 1)] = item;
      this.skipAhead();
    }
  }

  /** Li's algorithm L draws the gap to the next item that is taken, which spares a draw for each. */
  private skipAhead(): void {
    this.threshold *= Math.exp(-this.random.exponential(1) / this.capacity);
    this.nextTaken += Math.floor(this.random.exponential(1) / -Math.log1p(-this.threshold)) + 1;
  }
}
