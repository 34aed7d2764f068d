import { UserError } from '../../model/errors.js';
import type { ParquetFile } from '../parquet/parquet-file.js';
import type { TableBuilder } from './table-builder.js';

export function readParquetRows(name: string, parquet: ParquetFile, key: number, table: TableBuilder): void {
  const names = parquet.columns.map((column) => column.name);
  const places = table.place(names, key);
  const rows = parquet.rows(names);
  for (let index = 0; index < parquet.rowCount; index++) {
    rows.read(index);
    if (rows.isTooLong)
      throw new UserError(`${name}:${index + 1}: the row is over the limit of 1 MiB; drop its long columns`);
    // As much as the row would take in CSV.
    table.countBytes(rows.byteLength + names.length);
    table.add(table.rowOf(rows.cells, places, false), index + 1);
  }
}
