import { CellKind, Cells } from '../records/cells.js';
import { Scan, Scanner } from '../records/scanner.js';
import { TOO_LONG_ROW } from './faults.js';
import type { ParquetFile, ParquetRows } from './parquet-file.js';

/** What a row takes in a batch beside its values. */
const BYTES_A_ROW = 16;

function jsonValue(cells: Cells, cell: number): string {
  const text = cells.text(cell);
  if (text === '') return 'null';
  const isJson = cells.isBare(cell) ? !text.endsWith('Infinity') : cells.kinds[cell] === CellKind.Composite;
  return isJson ? text : JSON.stringify(text);
}

/** Gives a Parquet file's rows as records. Its position is a row's index, and its line that row's number from 1. */
export class ParquetScanner extends Scanner {
  declare cells: Cells;
  private file!: ParquetFile;
  private rows!: ParquetRows;
  /** A reader of all columns. Their pages are read only when a row's text is asked for. */
  private whole: { readonly rows: ParquetRows; readonly keys: readonly string[] } | undefined;
  private bytesAFeed = Number.POSITIVE_INFINITY;
  private bytesLeft = 0;

  constructor(private readonly names: readonly string[]) {
    super(new Cells(0, 'utf-8'));
  }

  /** Call it before anything else. The scanner is exhausted once it has given so many bytes since a `feed`. */
  open(file: ParquetFile, bytesAFeed: number = Number.POSITIVE_INFINITY): void {
    this.file = file;
    this.rows = file.rows(this.names);
    this.cells = this.rows.cells;
    this.bytesAFeed = bytesAFeed;
  }

  /** It reads the file by itself, from row `start` up to row `end`. */
  override feed(_bytes: Buffer, start: number, end: number): void {
    this.position = start;
    this.end = end;
    this.bytesLeft = this.bytesAFeed;
  }

  next(): Scan {
    const { rows, position } = this;
    if (position >= this.end || this.bytesLeft <= 0) return Scan.Exhausted;
    rows.read(position);
    this.bytesLeft -= BYTES_A_ROW + rows.byteLength;
    this.recordStart = position;
    this.recordLine = position + 1;
    this.position = position + 1;
    this.line = position + 2;
    return rows.isTooLong ? this.fail(TOO_LONG_ROW) : Scan.Record;
  }

  /** The whole row as a JSON object, which can be mended and read again. */
  override raw(): string {
    const { file } = this;
    this.whole ??= {
      rows: file.rows(file.columns.map(({ name }) => name)),
      keys: file.columns.map(({ name }) => JSON.stringify(name)),
    };
    const { rows, keys } = this.whole;
    rows.read(this.recordStart);
    const json = `{${keys.map((key, cell) => `${key}:${jsonValue(rows.cells, cell)}`).join(',')}}`;
    this.bytesLeft -= json.length;
    return json;
  }
}
