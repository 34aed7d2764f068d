import { hashAccount } from '../../model/batch.js';
import { fieldOf, type Transaction } from '../../model/transaction.js';
import type { Selection } from '../expressions/selection.js';
import type { Memory } from '../kernels/memory.js';
import type { Dictionary } from '../state/dictionary.js';
import { ACCOUNT, type Rows, type TextField } from './rows.js';

function fieldText(row: Transaction, field: TextField): string | null {
  return field === ACCOUNT ? row.accountId || null : fieldOf(row, field);
}

/** Rows that are objects already: those that were held back, those that a rule has kept, and a test's. */
export class ObjectRows implements Rows {
  readonly size: number;
  readonly timestamps: Float64Array;
  readonly amounts: Float64Array;
  private hashes: Int32Array | undefined = undefined;

  constructor(private readonly rows: readonly Transaction[]) {
    this.size = rows.length;
    this.timestamps = new Float64Array(rows.length);
    this.amounts = new Float64Array(rows.length);
    for (let row = 0; row < rows.length; row++) {
      this.timestamps[row] = rows[row].timestamp;
      this.amounts[row] = rows[row].amount;
    }
  }

  get accountHashes(): Int32Array {
    this.hashes ??= new Int32Array(this.rows.map(({ accountId }) => hashAccount(accountId)));
    return this.hashes;
  }

  slice(from: number, to: number): Rows {
    return new ObjectRows(this.rows.slice(from, to));
  }

  copyOf(rows: readonly number[]): Rows {
    return new ObjectRows(rows.map((row) => this.rows[row]));
  }

  readTexts(field: TextField, { rows, size }: Selection, texts: Dictionary, out: Float64Array): void {
    for (let at = 0; at < size; at++) {
      const text = fieldText(this.rows[rows[at]], field);
      out[rows[at]] = text === null ? Number.NaN : texts.idOf(text);
    }
  }

  readPresence(field: TextField, { rows, size }: Selection, _memory: Memory, out: Float64Array): void {
    for (let at = 0; at < size; at++) out[rows[at]] = fieldText(this.rows[rows[at]], field) === null ? 0 : 1;
  }

  readDecimals(
    _field: string,
    selection: Selection,
    _memory: Memory,
    _out: Float64Array,
    rest: Selection,
  ): void {
    for (let at = 0; at < selection.size; at++) rest.rows[at] = selection.rows[at];
    rest.filled(selection.size, selection);
  }

  account(row: number): string {
    return this.rows[row].accountId;
  }

  label(row: number): boolean | undefined {
    return this.rows[row].label;
  }

  file(row: number): string {
    return this.rows[row].file;
  }

  line(row: number): number {
    return this.rows[row].line;
  }

  transaction(row: number): Transaction {
    return this.rows[row];
  }
}

export const NO_ROWS: Rows = new ObjectRows([]);
