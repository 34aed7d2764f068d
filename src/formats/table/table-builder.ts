import { UserError } from '../../model/errors.js';
import { DAMAGED_ID } from '../../model/formula-guard.js';
import { heapWatch } from '../../model/heap-room.js';
import { MAX_TABLE_BYTES } from '../../model/limits.js';
import { sameName } from '../form/header-names.js';
import type { Cells } from '../records/cells.js';
import { CellValues } from './cell-value.js';
import type { DataTable, Row, TableRequest } from './table.js';

const FRACTION = /^-?\d*\.\d/;

/** The column that is so named, or else the only one that differs just in case and punctuation. */
export function columnIndex(columns: readonly string[], name: string): number {
  if (columns.includes(name)) return columns.indexOf(name);
  const alike = columns.filter((column) => sameName(column, name));
  return alike.length === 1 ? columns.indexOf(alike[0]) : -1;
}

/** Gathers the rows of all the parts of a file, whose columns go by their names, and watches the heap. */
export class TableBuilder implements DataTable {
  readonly path: string;
  readonly columns: string[] = [];
  keyIndex = -1;
  readonly rows: Row[] = [];
  readonly lines: number[] = [];
  readonly bareNumbers: (Set<string> | undefined)[] = [];
  delimiter: string | undefined;
  readonly values: CellValues;
  private readonly indexes = new Map<string, number>();
  private readonly watch: () => void;
  private hasDamagedKey = false;
  private byteCount = 0;

  constructor(private readonly request: TableRequest) {
    this.path = request.path;
    this.watch = heapWatch(request.path, () => this.byteCount);
    this.values = new CellValues(request.options);
  }

  countBytes(count: number): void {
    this.byteCount += count;
    if (this.byteCount <= MAX_TABLE_BYTES) return;
    throw new UserError(
      `${this.path} is over ${MAX_TABLE_BYTES / 2 ** 20} MiB, the limit for a list, a table or labels; split it`,
    );
  }

  /** Where a part's columns stand in a row. The one at `key` is the key, however it is spelled. */
  place(names: readonly string[], key: number): number[] {
    const places = names.map((name, index) =>
      index === key && this.keyIndex >= 0 ? this.keyIndex : this.placeOf(name),
    );
    this.keyIndex = places[key];
    return places;
  }

  placeOf(name: string): number {
    if (!this.indexes.has(name)) this.indexes.set(name, this.columns.push(name) - 1);
    return this.indexes.get(name) as number;
  }

  rowOf(cells: Cells, places: readonly number[], isCsv: boolean): Row {
    const row: Row = new Array(this.columns.length).fill(null);
    for (let cell = 0; cell < places.length; cell++) {
      const place = places[cell];
      const value = this.values.read(cells, cell, isCsv);
      row[place] = value;
      if (value === null || !cells.isBare(cell) || !FRACTION.test(value)) continue;
      this.bareNumbers[place] ??= new Set();
      this.bareNumbers[place].add(value);
    }
    return row;
  }

  /** A row with no key can never be looked up, and is dropped. */
  add(row: Row, line: number): void {
    const key = row[this.keyIndex];
    if (key === null) return;
    if (!this.hasDamagedKey && DAMAGED_ID.test(key)) {
      this.hasDamagedKey = true;
      this.request.remarks.warnings.add(
        `${this.path}:${line} has an id like 4.11E+15, which a spreadsheet has rounded and nothing will match; export that column as text`,
      );
    }
    this.rows.push(row);
    this.lines.push(line);
    this.watch();
  }
}
