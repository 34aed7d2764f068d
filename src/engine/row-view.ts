import type { Fields, Transaction } from '../model/transaction.js';
import type { Frame } from './expressions/frame.js';
import type { PreparedRows } from './prepared-rows.js';

/** One prepared row after another, with no allocation unless its fields are asked for. */
export class RowView implements Transaction {
  row = 0;

  constructor(
    private readonly frame: Frame,
    private readonly prepared: PreparedRows,
  ) {}

  get accountId(): string {
    return this.frame.rows.account(this.row);
  }

  get timestamp(): number {
    return this.frame.timestamps[this.row];
  }

  get amount(): number {
    return this.prepared.amount(this.row);
  }

  get label(): boolean | undefined {
    return this.frame.rows.label(this.row);
  }

  get fields(): Fields {
    return this.prepared.transaction(this.row).fields;
  }

  get file(): string {
    return this.frame.rows.file(this.row);
  }

  get line(): number {
    return this.frame.rows.line(this.row);
  }
}
