import type { ByteEncoding } from '../../model/decode-text.js';
import { MAX_COLUMNS, MAX_RECORD_BYTES, MAX_RECORD_LINES } from '../../model/limits.js';
import { CR, LF, QUOTE, SPACE, TAB } from './ascii.js';
import { CellKind, Cells } from './cells.js';
import { parseCsvRecord } from './csv-record.js';
import { LineScanner } from './line-scanner.js';
import { Scan } from './scanner.js';

const STRAY_QUOTE = 'a quote opens and does not close; close it, or double it ("") inside a quoted field';
const IRREGULAR = -1;
const UNFINISHED = -2;

/** Takes regular records straight from the bytes, and leaves the others to csv-parse. */
export class CsvScanner extends LineScanner {
  /** How many line breaks the last record held inside quotes. */
  innerBreaks = 0;
  private readonly delimiterByte: number;
  private readonly unquotedKind: CellKind;

  constructor(
    private readonly delimiter: string,
    encoding: ByteEncoding,
    private readonly isSheet: boolean = false,
  ) {
    super(new Cells(MAX_COLUMNS + 1, encoding, true));
    this.delimiterByte = delimiter.charCodeAt(0);
    this.unquotedKind = isSheet ? CellKind.Bare : CellKind.Plain;
  }

  next(): Scan {
    const { bytes, cells, delimiterByte: delimiter } = this;
    const { starts, ends, kinds } = cells;
    let index = this.position;
    if (index >= this.limit) return this.exhausted();
    this.innerBreaks = 0;
    let count = 0;
    for (; ; index++) {
      const cell = Math.min(count, MAX_COLUMNS);
      count++;
      let byte = bytes[index];
      if (byte <= QUOTE) {
        while ((byte === SPACE || byte === TAB) && byte !== delimiter) byte = bytes[++index];
      }
      if (byte === QUOTE) {
        index = this.scanQuoted(index, cell);
        if (index < 0) return index === UNFINISHED ? Scan.Exhausted : this.readFirstLineAlone();
        byte = bytes[index];
      } else {
        starts[cell] = index;
        while (byte !== delimiter && (byte > CR || (byte !== LF && byte !== CR))) byte = bytes[++index];
        ends[cell] = index;
        kinds[cell] = this.unquotedKind;
      }
      if (byte !== delimiter) break;
    }
    cells.count = count;
    const length = index - this.position;
    if (length > MAX_RECORD_BYTES && this.innerBreaks > 0) return this.readFirstLineAlone();
    this.endRecord(index);
    // A sheet's lines are its rows, and its quotes are never stray ones.
    if (this.isSheet) this.innerBreaks = 0;
    this.line += this.innerBreaks;
    if (length > MAX_RECORD_BYTES) return this.failTooLong();
    return length === 0 ? Scan.Blank : Scan.Record;
  }

  /** Takes back a record of several lines that makes no sense: a stray quote costs its own line only. */
  keepFirstLineOnly(): Scan {
    this.position = this.recordStart;
    this.line = this.recordLine;
    this.state = {};
    this.feed(this.bytes, this.position, this.end, this.atEnd);
    return this.readFirstLineAlone();
  }

  /** Returns where the delimiter or line break after the field is. */
  private scanQuoted(opening: number, cell: number): number {
    const { bytes, cells, delimiterByte: delimiter } = this;
    let kind = CellKind.Plain;
    let index = opening + 1;
    for (; ; index++) {
      const byte = bytes[index];
      if (byte > QUOTE) continue;
      if (byte === QUOTE) {
        if (bytes[index + 1] !== QUOTE) break;
        kind = CellKind.CsvEscaped;
        index++;
      } else if (byte === LF || byte === CR) {
        if (
          (byte === CR || bytes[index - 1] !== CR) &&
          ++this.innerBreaks >= MAX_RECORD_LINES &&
          !this.isSheet
        )
          return IRREGULAR;
        if (index + 1 < this.limit) continue;
        return this.atEnd || this.end - this.position > MAX_RECORD_BYTES ? IRREGULAR : UNFINISHED;
      }
    }
    cells.starts[cell] = opening + 1;
    cells.ends[cell] = index;
    cells.kinds[cell] = kind;
    let byte = bytes[++index];
    while ((byte === SPACE || byte === TAB) && byte !== delimiter) byte = bytes[++index];
    return byte === delimiter || byte === LF || byte === CR ? index : IRREGULAR;
  }

  private readFirstLineAlone(): Scan {
    this.innerBreaks = 0;
    this.endRecord(this.lineEnd(this.position));
    if (this.recordEnd - this.recordStart > MAX_RECORD_BYTES) return this.failTooLong();
    const parsed = parseCsvRecord(this.raw(), this.delimiter);
    if (parsed === undefined) return this.fail(STRAY_QUOTE);
    this.cells.count = parsed.length;
    for (const [index, { text, isQuoted }] of parsed.slice(0, MAX_COLUMNS + 1).entries())
      this.cells.setText(index, text, isQuoted ? CellKind.Text : CellKind.UnquotedText);
    return Scan.Record;
  }
}
