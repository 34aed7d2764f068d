import type { KeptRow } from './kept-rows.js';
import type { Link, StepTest } from './step-test.js';

const MOST_SCANNED = 8;

interface PartialMatch {
  readonly rows: readonly KeptRow[];
}

interface Index {
  readonly version: number;
  readonly positions: Map<Link, number[]>;
  /** Where the items that are not in it yet begin. */
  end: number;
}

/**
 * The partial matches of one key that wait for one step, in the order in which they came. Where the step asks for
 * equal values, as in `order = first.order`, a long list is indexed by them.
 */
export class WaitingList<T extends PartialMatch> {
  size = 0;
  /** An item that has gone leaves a hole, so that the positions in the index stay right. */
  private items: (T | undefined)[] = [];
  private head = 0;
  private index: Index | undefined = undefined;

  get first(): T | undefined {
    return this.items[this.head];
  }

  all(): T[] {
    return this.items.filter((item) => item !== undefined);
  }

  push(item: T): void {
    // A push onto an empty array makes room for many, and most lists stay short.
    if (this.size++ === 0) this.items = [item];
    else this.items.push(item);
  }

  dropFirst(): void {
    this.items[this.head] = undefined;
    this.size--;
    this.tidy();
  }

  replace(items: T[]): void {
    this.items = items;
    this.size = items.length;
    this.head = 0;
    this.index = undefined;
  }

  /** Takes out those that the row follows. The step must admit the row. */
  takeFollowed(test: StepTest, row: number): T[] {
    const taken: T[] = [];
    if (test.hasLink && this.size > MOST_SCANNED) {
      const { positions } = this.updatedIndex(test, row);
      const link = test.linkOfRow(row);
      const left = positions.get(link)?.filter((position) => this.stays(position, test, row, taken)) ?? [];
      if (left.length > 0) positions.set(link, left);
      else positions.delete(link);
    } else
      for (let position = this.head; position < this.items.length; position++)
        this.stays(position, test, row, taken);
    this.size -= taken.length;
    if (taken.length > 0) this.tidy();
    return taken;
  }

  /** Moves the item to `taken` if the row follows it. */
  private stays(position: number, test: StepTest, row: number, taken: T[]): boolean {
    const item = this.items[position];
    if (item === undefined) return false;
    if (!test.follows(row, item.rows)) return true;
    taken.push(item);
    this.items[position] = undefined;
    return false;
  }

  private tidy(): void {
    if (this.items.length > 2 * this.size) this.replace(this.size === 0 ? [] : this.all());
    else while (this.items[this.head] === undefined) this.head++;
  }

  private updatedIndex(test: StepTest, row: number): Index {
    if (this.index?.version !== test.linkVersion)
      this.index = { version: test.linkVersion, positions: new Map(), end: 0 };
    const { index, items } = this;
    for (; index.end < items.length; index.end++) {
      const item = items[index.end];
      const link = item === undefined ? Number.NaN : test.linkOfEarlier(row, item.rows);
      if (!Number.isNaN(link) && !index.positions.get(link)?.push(index.end))
        index.positions.set(link, [index.end]);
    }
    return index;
  }
}
