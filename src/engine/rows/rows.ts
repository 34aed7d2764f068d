import type { Transaction } from '../../model/transaction.js';
import type { Selection } from '../expressions/selection.js';
import type { Memory } from '../kernels/memory.js';
import type { Dictionary } from '../state/dictionary.js';

/** Stands for the account where a column's name is asked for. */
export const ACCOUNT = Symbol('account');
export type TextField = string | typeof ACCOUNT;

/**
 * What the engine takes: rows in time order, numbered from 0. It reads them during `push` only.
 *
 * The `read` methods write `out[row]` for each selected row, with NaN for null. They are called on at most
 * MAX_ROWS rows, and `out` lies in the engine's memory.
 */
export interface Rows {
  readonly size: number;
  readonly timestamps: Float64Array;
  readonly amounts: Float64Array;
  /** As `hashAccount` gives them. */
  readonly accountHashes: Int32Array;
  slice(from: number, to: number): Rows;
  /** A copy of the rows with these numbers, which stays good after `push`. */
  copyOf(rows: readonly number[]): Rows;
  /** Writes the texts' ids. */
  readTexts(field: TextField, selection: Selection, texts: Dictionary, out: Float64Array): void;
  /** Writes 1 where the field has a value, and 0 elsewhere. */
  readPresence(field: TextField, selection: Selection, memory: Memory, out: Float64Array): void;
  /** A shortcut for plain decimals. The rows that it does not read are left in `rest`. */
  readDecimals(field: string, selection: Selection, memory: Memory, out: Float64Array, rest: Selection): void;
  account(row: number): string;
  label(row: number): boolean | undefined;
  file(row: number): string;
  line(row: number): number;
  /** With `isRare`, few of the account's rows are asked for, so its string is not worth caching. */
  transaction(row: number, isRare: boolean): Transaction;
}
