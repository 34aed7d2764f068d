import { decodeText } from '../../model/decode-text.js';
import { withoutCutNumber } from '../../model/text.js';
import type { Cells } from './cells.js';

export enum Scan {
  Record,
  /** The record cannot be cut into cells: `fault` says why. */
  Fault,
  /** A line that holds nothing. */
  Blank,
  /** No whole record is left in the bytes at hand. */
  Exhausted,
}

/** What a scanner must remember between two records, as plain data. Empty at the start of a line. */
export interface ScanState {
  /** The last line ended with the bytes at hand, so the rest of its line break may follow. */
  pendingBreak?: 'lf' | 'any';
  /** Inside a record that was too long. */
  skipping?: { depth: number; inString: boolean; escaped: boolean };
  /** JSON: the open containers around the rows, each as its bracket and key. */
  containers?: string[];
  lastKey?: string;
}

export const TOO_LONG = 'the record is longer than the limit of 1 MiB; check its line breaks and quotes';
const TOO_LONG_RAW_BYTES = 1024;

/** Cuts bytes into records and cells. It does no I/O, and gives the same wherever the bytes are split. */
export abstract class Scanner {
  bytes: Buffer = Buffer.alloc(0);
  position = 0;
  /** The number of the line at `position`. */
  line = 0;
  state: ScanState = {};
  recordStart = 0;
  recordEnd = 0;
  recordLine = 0;
  fault = '';
  protected end = 0;
  protected atEnd = false;

  constructor(readonly cells: Cells) {}

  /** `bytes` must have room for one more byte after `end`. */
  feed(bytes: Buffer, start: number, end: number, atEnd: boolean): void {
    this.bytes = bytes;
    this.cells.bytes = bytes;
    this.position = start;
    this.end = end;
    this.atEnd = atEnd;
  }

  abstract next(): Scan;

  /** The last record's text; of one that is too long, only the start. */
  raw(): string {
    return decodeText(this.bytes, this.recordStart, this.recordEnd, this.cells.encoding);
  }

  protected fail(fault: string): Scan {
    this.fault = fault;
    return Scan.Fault;
  }

  protected failTooLong(): Scan {
    const start = this.bytes.toString('latin1', this.recordStart, this.recordStart + TOO_LONG_RAW_BYTES);
    this.recordEnd = this.recordStart + withoutCutNumber(start).length;
    return this.fail(TOO_LONG);
  }
}
