import { UserError } from '../../model/errors.js';
import { displayName, type OpenFile } from '../bytes/open.js';
import { loadCodecs } from './codecs.js';
import { check, fileFault, TOO_LONG_ROW } from './faults.js';
import { type RowGroup, readFooter } from './footer.js';
import type { ParquetFile, ParquetRows } from './parquet-file.js';
import { RowCursor } from './row-cursor.js';
import { type Column, columnsOf } from './schema.js';

export class FileReader implements ParquetFile {
  readonly rowCount: number;
  readonly columns: readonly Column[];
  private readonly byName: ReadonlyMap<string, Column>;
  private readonly groups: readonly RowGroup[];

  private constructor(private readonly file: OpenFile) {
    try {
      const { schema, groups, rowCount } = readFooter(file);
      this.columns = columnsOf(schema);
      this.groups = groups;
      this.rowCount = rowCount;
      const leafCount = this.columns.reduce((count, { field }) => count + field.leaves.length, 0);
      for (const { leaves } of groups) check(leaves.length === leafCount, 'a row group has other columns');
    } catch (error) {
      throw fileFault(file, 'the footer', error);
    }
    this.byName = new Map(this.columns.map((column) => [column.name, column]));
  }

  static async open(file: OpenFile): Promise<FileReader> {
    const reader = new FileReader(file);
    await loadCodecs(new Set(reader.groups.flatMap(({ leaves }) => leaves.map(({ codec }) => codec))));
    return reader;
  }

  rows(names: readonly string[]): ParquetRows {
    return new RowCursor(this.file, this.groups, this.byName, names);
  }

  *texts(names: readonly string[]): Generator<string[]> {
    const rows = this.rows(names);
    for (let row = 0; row < this.rowCount; row++) {
      rows.read(row);
      if (rows.isTooLong) throw new UserError(`${displayName(this.file.name)}:${row + 1}: ${TOO_LONG_ROW}`);
      yield rows.cells.allTexts();
    }
  }
}
