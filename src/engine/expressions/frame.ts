import { MAX_ROWS } from '../kernels/assembly/layout.js';
import type { Memory } from '../kernels/memory.js';
import { NO_ROWS } from '../rows/object-rows.js';
import type { Rows } from '../rows/rows.js';
import { Selection } from './selection.js';

/** The rows at hand, which a group of columns is evaluated on. */
export class Frame {
  rows: Rows = NO_ROWS;
  /** By row number. Only the first `all.size` are the batch's. */
  readonly timestamps: Float64Array;
  readonly amounts: Float64Array;
  readonly all: Selection;
  /** True in a dry run, whose one row must not be remembered or counted. */
  isDryRun = false;

  constructor(readonly memory: Memory) {
    this.timestamps = memory.doubles(MAX_ROWS);
    this.amounts = memory.doubles(MAX_ROWS);
    this.all = new Selection(memory);
    for (let row = 0; row < MAX_ROWS; row++) this.all.rows[row] = row;
  }

  /** At the end of a period there are no rows, and `size` counts keys instead. */
  load(rows: Rows, size: number = rows.size): void {
    this.rows = rows;
    this.memory.copy(rows.timestamps, this.timestamps);
    this.memory.copy(rows.amounts, this.amounts);
    this.all.filled(size, undefined);
  }

  /** ` (first at a.csv:7)`, for a warning; nothing if there is no row to point at. */
  firstAt(row: number): string {
    const { rows } = this;
    return row < rows.size ? ` (first at ${rows.file(row)}:${rows.line(row)})` : '';
  }
}
