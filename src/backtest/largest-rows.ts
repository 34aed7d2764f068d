import { Heap, type HeapItem } from '../model/heap.js';
import type { ExampleRow, RowGroup } from './result.js';
import { RowCount } from './tally.js';

interface Entry extends HeapItem {
  readonly row: ExampleRow;
  readonly order: number;
}

function smallestFirst(a: Entry, b: Entry): number {
  return a.row.amount - b.row.amount || b.order - a.order;
}

/** Counts a group of rows, and keeps the largest; of equal ones, the earliest. */
export class LargestRows {
  private readonly count = new RowCount();
  private readonly kept = new Heap<Entry>((a, b) => smallestFirst(a, b) < 0);

  constructor(private readonly limit: number) {}

  /** `describe` is called only for a row that is kept. */
  add(amount: number, describe: () => ExampleRow): void {
    this.count.add(amount);
    if (this.kept.size === this.limit) {
      const smallest = this.kept.peek();
      if (!smallest || amount <= smallest.row.amount) return;
      this.kept.remove(smallest);
    }
    this.kept.push({ row: describe(), order: this.count.rows, heapIndex: 0 });
  }

  group(): RowGroup {
    const rows = this.kept
      .all()
      .toSorted((a, b) => smallestFirst(b, a))
      .map(({ row }) => row);
    return { count: this.count.rows, money: this.count.money, rows };
  }
}
