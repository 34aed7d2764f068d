import TinyQueue from 'tinyqueue';

/** Things that come due later. Those of one time keep the order in which they were added. */
export class Agenda<Item> {
  private readonly queue = new TinyQueue<{ dueMs: number; order: number; item: Item }>(
    [],
    (a, b) => a.dueMs - b.dueMs || a.order - b.order,
  );
  private added = 0;

  add(dueMs: number, item: Item): void {
    this.queue.push({ dueMs, order: this.added++, item });
  }

  /** Removes and yields everything that is due at `nowMs`. */
  *takeDue(nowMs: number): Generator<Item> {
    for (let next = this.queue.peek(); next && next.dueMs <= nowMs; next = this.queue.peek()) {
      this.queue.pop();
      yield next.item;
    }
  }
}
