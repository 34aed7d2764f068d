/** A file that is held in memory whole: a rule file's table or list, or labels. */

import type { ReadOptions } from '../options.js';

export type TableOptions = Pick<
  ReadOptions,
  'sheet' | 'encoding' | 'delimiter' | 'decimal' | 'timeFormat' | 'timezone' | 'nulls' | 'comparedTexts'
>;

export interface TableRequest {
  readonly path: string;
  /** The column that the file must have, by which its header is found; or a position from 1. */
  readonly key?: string;
  readonly options: TableOptions;
  readonly remarks: Remarks;
}

/** What a user should hear about such files. Each text is said once. */
export class Remarks {
  readonly notices = new Set<string>();
  readonly warnings = new Set<string>();
}

export type Row = (string | null)[];

export interface DataTable {
  readonly path: string;
  /** None if the file holds nothing, and positions from 1 if it has no header. */
  readonly columns: readonly string[];
  /** Negative if no column is the key that was asked for. There are no rows then. */
  readonly keyIndex: number;
  /** A row may end before the columns do. */
  readonly rows: readonly Row[];
  /** For each row, its line. */
  readonly lines: readonly number[];
  /** By column, the fractions that were numbers in JSON, a workbook or Parquet, and so have a decimal point. */
  readonly bareNumbers: readonly (ReadonlySet<string> | undefined)[];
  /** Only a CSV file has one. */
  readonly delimiter?: string;
}
