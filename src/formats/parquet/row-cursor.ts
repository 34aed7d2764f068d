import { MAX_RECORD_BYTES } from '../../model/limits.js';
import { formatCount, quote } from '../../model/text.js';
import type { OpenFile } from '../bytes/open.js';
import { CellKind, Cells } from '../records/cells.js';
import { JsonPaths, parseJsonRecord } from '../records/json-record.js';
import { check, fileFault } from './faults.js';
import type { RowGroup } from './footer.js';
import { LeafCursor } from './leaf-cursor.js';
import { NestedJson } from './nested-json.js';
import type { ParquetRows } from './parquet-file.js';
import type { Column } from './schema.js';
import { TextBuffer } from './text-buffer.js';

/** A column that fills a cell. */
interface Wanted {
  readonly cell: number;
  readonly column: Column;
  /** Set if the cell is for one value inside the column's list or map. */
  readonly inner: JsonPaths | undefined;
}

/** The same, in the row group that is being read. */
interface Open extends Wanted {
  readonly cursors: readonly LeafCursor[];
  readonly nested: NestedJson | undefined;
}

function isNested({ type }: Column): boolean {
  return type === 'list' || type === 'map';
}

export class RowCursor implements ParquetRows {
  readonly cells: Cells;
  byteLength = 0;
  private readonly wanted: Wanted[] = [];
  private readonly out = new TextBuffer();
  private open: readonly Open[] = [];
  private nextRow = 0;
  private groupEnd = 0;

  constructor(
    private readonly file: OpenFile,
    private readonly groups: readonly RowGroup[],
    columns: ReadonlyMap<string, Column>,
    names: readonly string[],
  ) {
    this.cells = new Cells(names.length, 'utf-8');
    this.cells.count = names.length;
    for (const [cell, name] of names.entries()) {
      const column =
        columns.get(name) ??
        [...columns.values()].find((outer) => isNested(outer) && name.startsWith(`${outer.name}.`));
      if (column === undefined) continue;
      this.wanted.push({ cell, column, inner: column.name === name ? undefined : new JsonPaths([name]) });
      if (column.type === 'number' || column.type === 'boolean') this.cells.kinds[cell] = CellKind.Bare;
    }
  }

  get isTooLong(): boolean {
    return this.out.hasOverflowed || this.byteLength > MAX_RECORD_BYTES;
  }

  read(row: number): void {
    if (row < this.nextRow || row >= this.groupEnd) this.openGroupOf(row);
    const { open, out, cells } = this;
    const { starts, ends } = cells;
    const toSkip = row - this.nextRow;
    const isLast = row + 1 === this.groupEnd;
    this.nextRow = row + 1;
    this.byteLength = 0;
    out.beginRow();
    let byteLength = 0;
    let index = 0;
    try {
      for (; index < open.length; index++) {
        const { cell, cursors, nested } = open[index];
        if (toSkip > 0) for (const cursor of cursors) cursor.skipRows(toSkip);
        if (nested === undefined) {
          const cursor = cursors[0];
          cursor.write(out);
          starts[cell] = cursor.textStart;
          ends[cell] = cursor.textEnd;
          byteLength += cursor.textEnd - cursor.textStart;
        } else this.setNested(open[index], nested.read());
        if (isLast)
          for (const { isAtEnd } of cursors) check(isAtEnd, 'it has more values than there are rows');
      }
    } catch (error) {
      const place = `column ${quote(open[index].column.name)} near row ${formatCount(row + 1)}`;
      throw fileFault(this.file, place, error);
    }
    cells.bytes = out.bytes;
    this.byteLength += byteLength;
    if (isLast) this.open = [];
  }

  private setNested({ cell, column, inner }: Wanted, json: string | undefined): void {
    const { cells } = this;
    cells.clear(cell);
    if (json === undefined) this.out.hasOverflowed = true;
    if (!json) return;
    this.byteLength += json.length;
    if (inner === undefined) {
      cells.setText(cell, json, CellKind.Composite);
      return;
    }
    const fields = parseJsonRecord(`{${JSON.stringify(column.name)}:${json}}`, inner);
    // The JSON is valid, so it can only have too many fields.
    if (typeof fields === 'string') this.out.hasOverflowed = true;
    const field = typeof fields === 'string' ? undefined : fields.get(inner.names[0]);
    if (field !== undefined) cells.setText(cell, field.text, field.kind);
  }

  private openGroupOf(row: number): void {
    const { groups } = this;
    let [low, high] = [0, groups.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (groups[middle].firstRow <= row) low = middle;
      else high = middle - 1;
    }
    const { firstRow, rowCount, leaves } = groups[low];
    this.nextRow = firstRow;
    this.groupEnd = firstRow + rowCount;
    this.open = this.wanted.map(({ cell, column, inner }) => {
      const cursors = column.field.leaves.map((leaf) => new LeafCursor(this.file, leaves[leaf.index], leaf));
      const nested = isNested(column) ? new NestedJson(column.field, cursors) : undefined;
      return { cell, column, inner, cursors, nested };
    });
  }
}
