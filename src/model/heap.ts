export interface HeapItem {
  /** Kept by the heap, so that an item can be removed from the middle. */
  heapIndex: number;
}

/** A binary min-heap. */
export class Heap<T extends HeapItem> {
  private readonly items: T[] = [];

  constructor(private readonly precedes: (a: T, b: T) => boolean) {}

  get size(): number {
    return this.items.length;
  }

  peek(): T | undefined {
    return this.items.length > 0 ? this.items[0] : undefined;
  }

  /** In no particular order. */
  all(): readonly T[] {
    return this.items;
  }

  push(item: T): void {
    this.items.push(item);
    this.siftUp(item, this.items.length - 1);
  }

  remove(item: T): void {
    const last = this.items.pop() as T;
    if (last === item) return;
    last.heapIndex = item.heapIndex;
    this.reposition(last);
  }

  /** Restores the order after an item's priority has changed. */
  reposition(item: T): void {
    this.siftDown(item, item.heapIndex);
    this.siftUp(item, item.heapIndex);
  }

  private siftUp(item: T, from: number): void {
    let index = from;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!this.precedes(item, this.items[parent])) break;
      this.place(this.items[parent], index);
      index = parent;
    }
    this.place(item, index);
  }

  private siftDown(item: T, from: number): void {
    const { items } = this;
    let index = from;
    for (let child = 2 * index + 1; child < items.length; child = 2 * index + 1) {
      if (child + 1 < items.length && this.precedes(items[child + 1], items[child])) child++;
      if (!this.precedes(items[child], item)) break;
      this.place(items[child], index);
      index = child;
    }
    this.place(item, index);
  }

  private place(item: T, index: number): void {
    this.items[index] = item;
    item.heapIndex = index;
  }
}
