import TinyQueue from 'tinyqueue';
import type { ExampleRow, RowGroup } from './result.js';
import { RowCount } from './tally.js';

interface Entry {
  readonly row: ExampleRow;
  readonly order: number;
}

function smallestFirst(a: Entry, b: Entry): number {
  return a.row.amount - b.row.amount || b.order - a.order;
}

/** Counts a group of rows, and keeps the largest; of equal ones, the earliest. */
export class LargestRows {
  private readonly count = new RowCount();
  private readonly kept = new TinyQueue<Entry>([], smallestFirst);

  constructor(private readonly limit: number) {}

  /** `describe` is called only for a row that is kept. */
  add(amount: number, describe: () => ExampleRow): void {
    this.count.add(amount);
    if (this.kept.length === this.limit) {
      const smallest = this.kept.peek();
      if (!smallest || amount <= smallest.row.amount) return;
      this.kept.pop();
    }
    this.kept.push({ row: describe(), order: this.count.rows });
  }

  group(): RowGroup {
    const rows = this.kept.data.toSorted((a, b) => smallestFirst(b, a)).map(({ row }) => row);
    return { count: this.count.rows, money: this.count.money, rows };
  }
}
