import type { ByteEncoding } from '../../model/decode-text.js';
import { MAX_RECORD_BYTES } from '../../model/limits.js';
import { CR, LF } from './ascii.js';
import { Cells } from './cells.js';
import { JsonObjectReader } from './json-object.js';
import type { JsonPaths } from './json-record.js';
import { LineScanner } from './line-scanner.js';
import { Scan } from './scanner.js';

/** One JSON object a line. */
export class NdjsonScanner extends LineScanner {
  private readonly reader: JsonObjectReader;

  constructor(paths: JsonPaths, wantsExtras: boolean, encoding: ByteEncoding) {
    super(new Cells(paths.names.length, encoding));
    this.reader = new JsonObjectReader(this.cells, paths, wantsExtras, false);
  }

  next(): Scan {
    const { bytes, reader, position } = this;
    if (position >= this.limit) return this.exhausted();
    const objectEnd = reader.scan(position);
    const claimed = objectEnd >= 0 && (bytes[objectEnd] === LF || bytes[objectEnd] === CR);
    this.endRecord(claimed ? objectEnd : this.lineEnd(position));
    if (this.recordEnd - position > MAX_RECORD_BYTES) return this.failTooLong();
    if (claimed) return Scan.Record;
    // Trimming also takes off the byte order mark that `cat` leaves at the start of each file.
    const json = this.raw().trim();
    if (json === '') return Scan.Blank;
    const fault = reader.parse(json);
    return fault === undefined ? Scan.Record : this.fail(fault);
  }
}
