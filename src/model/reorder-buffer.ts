import { Heap, type HeapItem } from './heap.js';

interface Held<T> extends HeapItem {
  readonly value: T;
  readonly time: number;
  readonly arrival: number;
}

function compare<T>(a: Held<T>, b: Held<T>): number {
  return a.time - b.time || a.arrival - b.arrival;
}

/** Holds values, and gives them back by time. Equal times keep their order of arrival. */
export class ReorderBuffer<T> {
  private readonly heap = new Heap<Held<T>>((a, b) => compare(a, b) < 0);
  private arrivals = 0;

  get size(): number {
    return this.heap.size;
  }

  /** `Infinity` when nothing is held. */
  get nextTime(): number {
    return this.heap.peek()?.time ?? Number.POSITIVE_INFINITY;
  }

  add(value: T, time: number): void {
    this.heap.push({ value, time, arrival: this.arrivals++, heapIndex: 0 });
  }

  /** Something must be held. */
  takeNext(): T {
    const held = this.heap.peek() as Held<T>;
    this.heap.remove(held);
    return held.value;
  }

  /** Removes and yields everything whose time is up to `time`. */
  *takeThrough(time: number): Generator<T> {
    while (this.size > 0 && this.nextTime <= time) yield this.takeNext();
  }

  /** In the order they would be released. */
  contents(): [value: T, time: number][] {
    return this.heap
      .all()
      .toSorted(compare)
      .map(({ value, time }) => [value, time]);
  }
}
