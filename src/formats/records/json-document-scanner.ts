import type { ByteEncoding } from '../../model/decode-text.js';
import { decodeText } from '../../model/decode-text.js';
import { MAX_JSON_DEPTH, MAX_RECORD_BYTES } from '../../model/limits.js';
import * as ascii from './ascii.js';
import { Cells } from './cells.js';
import { JsonObjectReader } from './json-object.js';
import { type JsonPaths, TOO_DEEP } from './json-record.js';
import { Scan, Scanner, type ScanState } from './scanner.js';

const { BACKSLASH, CLOSE_BRACE, CLOSE_BRACKET, COLON, COMMA, CR, LF } = ascii;
const { OPEN_BRACE, OPEN_BRACKET, QUOTE, SPACE } = ascii;

type Nesting = NonNullable<ScanState['skipping']>;
const UNFINISHED = -1;
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
const CUT_SHORT = 'the JSON ends before its brackets close, so rows may be missing; export it again';

/** Streams the rows of a JSON array, which may lie under keys, or objects that follow one another. */
export class JsonDocumentScanner extends Scanner {
  /** Called with the path of each object that lies in some other array. */
  onOtherObject: (arrayPath: readonly string[]) => void = () => {};
  private readonly reader: JsonObjectReader;

  constructor(
    private readonly arrayPath: readonly string[] | null,
    paths: JsonPaths,
    wantsExtras: boolean,
    encoding: ByteEncoding,
  ) {
    super(new Cells(paths.names.length, encoding));
    this.reader = new JsonObjectReader(this.cells, paths, wantsExtras, true);
  }

  next(): Scan {
    const { bytes } = this;
    while (this.position < this.end) {
      const byte = bytes[this.position];
      if (this.state.skipping) this.skipLongValue(this.state.skipping);
      else if (byte <= SPACE || byte === COMMA || byte === COLON || BYTE_ORDER_MARK.includes(byte)) {
        this.moveTo(this.position + 1);
      } else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
        // One brace too many must not end the array of rows.
        const closes = byte === CLOSE_BRACKET || !this.isAtRows();
        this.step({ containers: closes ? this.containers.slice(0, -1) : this.containers });
      } else if (this.isAtRows()) return this.scanRow();
      else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
        if (this.containers.length >= MAX_JSON_DEPTH) return this.skipDeepValue();
        this.enter(byte === OPEN_BRACE ? '{' : '[');
      } else if (!this.passScalar()) return Scan.Exhausted;
    }
    if (!this.atEnd || this.containers.length === 0) return Scan.Exhausted;
    this.beginRecord(this.end);
    this.state = {};
    return this.fail(CUT_SHORT);
  }

  private get containers(): string[] {
    return this.state.containers ?? [];
  }

  private keysToHere(): string[] {
    return this.containers.slice(1).map((container) => container.slice(1));
  }

  private isAtRows(): boolean {
    const { arrayPath, containers } = this;
    if (arrayPath === null) return containers.length === 0;
    return (
      containers.length === arrayPath.length + 1 &&
      containers[arrayPath.length][0] === '[' &&
      arrayPath.every((key, index) => containers[index + 1].slice(1) === key)
    );
  }

  private step(state: ScanState): void {
    this.moveTo(this.position + 1);
    this.state = state;
  }

  private enter(bracket: string): void {
    const parent = this.containers.at(-1);
    if (bracket === '{' && parent?.[0] === '[') this.onOtherObject(this.keysToHere());
    const key = parent?.[0] === '{' ? (this.state.lastKey ?? '') : '';
    this.step({ containers: [...this.containers, bracket + key] });
  }

  private passScalar(): boolean {
    const nesting = { depth: 0, inString: false, escaped: false };
    const start = this.position;
    const end = this.findValueEnd(nesting);
    if (end === UNFINISHED && !this.atEnd && this.end - start <= MAX_RECORD_BYTES) return false;
    this.moveTo(end === UNFINISHED ? this.end : end);
    const { containers } = this;
    if (end === UNFINISHED) this.state = { containers, skipping: nesting };
    else
      this.state = { containers, lastKey: decodeText(this.bytes, start + 1, end - 1, this.cells.encoding) };
    return true;
  }

  private scanRow(): Scan {
    const nesting = { depth: 0, inString: false, escaped: false };
    const found = this.findValueEnd(nesting);
    const end = found === UNFINISHED ? this.end : found;
    const isTooLong = end - this.position > MAX_RECORD_BYTES;
    if (found === UNFINISHED && !this.atEnd && !isTooLong) return Scan.Exhausted;
    this.beginRecord(end);
    if (found === UNFINISHED)
      this.state = this.atEnd ? {} : { containers: this.containers, skipping: nesting };
    if (isTooLong) return this.failTooLong();
    if (found !== UNFINISHED && this.reader.scan(this.recordStart) === end) return Scan.Record;
    const fault = this.reader.parse(this.raw());
    if (fault === undefined) return Scan.Record;
    return this.fail(found === UNFINISHED && nesting.depth > 0 && fault !== TOO_DEEP ? CUT_SHORT : fault);
  }

  private skipDeepValue(): Scan {
    this.beginRecord(this.position);
    this.state = { containers: this.containers, skipping: { depth: 0, inString: false, escaped: false } };
    return this.fail(TOO_DEEP);
  }

  private skipLongValue(saved: Nesting): void {
    const nesting = { ...saved };
    const end = this.findValueEnd(nesting, false);
    this.moveTo(end === UNFINISHED ? this.end : end);
    this.state = { containers: this.containers, skipping: end === UNFINISHED ? nesting : undefined };
  }

  private beginRecord(end: number): void {
    this.recordStart = this.position;
    this.recordLine = this.line;
    this.recordEnd = end;
    this.moveTo(end);
  }

  private moveTo(end: number): void {
    const { bytes } = this;
    let afterCr = this.state.pendingBreak !== undefined;
    for (let index = this.position; index < end; index++) {
      if (bytes[index] === CR || (bytes[index] === LF && !afterCr)) this.line++;
      afterCr = bytes[index] === CR;
    }
    this.position = end;
    if (afterCr || this.state.pendingBreak)
      this.state = { ...this.state, pendingBreak: afterCr ? 'lf' : undefined };
  }

  /** With `mends`, a record that lacks its closing brace ends where the next one plainly begins. */
  private findValueEnd(nesting: Nesting, mends: boolean = true): number {
    const { bytes } = this;
    let { depth, inString, escaped } = nesting;
    const inRow = mends && bytes[this.position] === OPEN_BRACE;
    let previous = 0;
    for (let index = this.position; index < this.end; index++) {
      const byte = bytes[index];
      if (inString) {
        if (escaped) escaped = false;
        else if (byte === BACKSLASH) escaped = true;
        // A string cannot hold a line break, so its closing quote is missing.
        else if (byte === QUOTE || byte === LF) {
          inString = false;
          if (depth === 0) return index + 1;
        }
        continue;
      }
      if (byte === QUOTE) inString = true;
      else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
        if (inRow && depth === 1 && byte === OPEN_BRACE && previous !== COLON) return index;
        depth++;
      } else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
        if (depth === 0 || (inRow && depth === 1 && byte === CLOSE_BRACKET)) return index;
        if (--depth === 0) return index + 1;
      } else if (depth === 0 && (byte === COMMA || byte <= SPACE)) return index;
      if (byte > SPACE) previous = byte;
    }
    Object.assign(nesting, { depth, inString, escaped });
    return UNFINISHED;
  }
}
