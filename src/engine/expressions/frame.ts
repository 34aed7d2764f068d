import { NO_ROWS } from '../rows/object-rows.js';
import type { Rows } from '../rows/rows.js';
import { MAX_ROWS, Selection } from './selection.js';

/** The rows at hand, which a group of columns is evaluated on. */
export class Frame {
  rows: Rows = NO_ROWS;
  timestamps: Float64Array = NO_ROWS.timestamps;
  amounts: Float64Array = NO_ROWS.amounts;
  readonly all = new Selection();

  constructor() {
    for (let row = 0; row < MAX_ROWS; row++) this.all.rows[row] = row;
  }

  /** At the end of a period there are no rows, and `size` counts keys instead. */
  load(rows: Rows, size: number = rows.size): void {
    this.rows = rows;
    this.timestamps = rows.timestamps;
    this.amounts = rows.amounts;
    this.all.filled(size, undefined);
  }

  /** ` (first at a.csv:7)`, for a warning; nothing if there is no row to point at. */
  firstAt(row: number): string {
    const { rows } = this;
    return row < rows.size ? ` (first at ${rows.file(row)}:${rows.line(row)})` : '';
  }
}
