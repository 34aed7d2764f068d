/** The way in to Parquet. The decoder and its libraries are loaded only once a file is opened. */
import { bytesAt, type OpenFile } from '../bytes/open.js';
import type { Cells } from '../records/cells.js';

/** A map is read as a JSON object, and a list as a JSON array. */
export type ColumnType = 'text' | 'number' | 'boolean' | 'time' | 'list' | 'map';

export interface ParquetColumn {
  /** Unique. A field of a struct has its dotted path. */
  readonly name: string;
  readonly type: ColumnType;
}

/** Reads some columns row by row. It holds one page of each, whatever the size of a row group. */
export interface ParquetRows {
  /** One for each name that was asked for. Null is an empty cell, and numbers and booleans are bare. */
  readonly cells: Cells;
  /** The number of bytes in the cells. */
  readonly byteLength: number;
  /** The row's values are over the limit for a record, and some of the cells may have been left empty. */
  readonly isTooLong: boolean;
  /** Fills the cells with the row of this index, from 0. The next row is the quickest to reach. */
  read(row: number): void;
}

/** All of its methods throw a UserError that names the file if they meet damage. */
export interface ParquetFile {
  readonly rowCount: number;
  readonly columns: readonly ParquetColumn[];
  /** A name may also lead into a list or a map, like `items.0.sku`. One that the file lacks is always null. */
  rows(names: readonly string[]): ParquetRows;
  /** Each row's texts, in the order of `names`. Null is the empty text. */
  texts(names: readonly string[]): Generator<string[]>;
}

/** Also true of one that is cut short or encrypted, which `openParquet` then explains. */
export function isParquet(file: OpenFile): boolean {
  const start = bytesAt(file, 0, Math.min(file.size, 5)).toString('latin1');
  if (!/^PAR[1E]/.test(start)) return false;
  // A CSV header may begin with these letters too. A page or a footer begins with this byte.
  if (start === 'PAR1' || start === 'PAR1\x15') return true;
  const end = bytesAt(file, Math.max(0, file.size - 5), file.size).toString('latin1');
  return end === `\0${start.slice(0, 4)}`;
}

/** Reads the footer. The caller keeps `file` open for as long as it reads rows. */
export async function openParquet(file: OpenFile): Promise<ParquetFile> {
  return (await import('./file-reader.js')).FileReader.open(file);
}
