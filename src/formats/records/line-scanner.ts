import { MAX_RECORD_BYTES } from '../../model/limits.js';
import { CR, LF } from './ascii.js';
import { Scan, Scanner } from './scanner.js';

/** The part of a scanner that knows lines: LF, CRLF and CR, mixed too. */
export abstract class LineScanner extends Scanner {
  /** Just after the last line break, so that a loop which stops at a break needs no other bound. */
  protected limit = 0;

  override feed(bytes: Buffer, start: number, end: number, atEnd: boolean): void {
    super.feed(bytes, start, end, atEnd);
    if (this.state.skipping) this.skipRestOfLine();
    else if (this.state.pendingBreak && start < end) this.finishBreak();
    let limit = end;
    while (limit > this.position && bytes[limit - 1] !== LF && bytes[limit - 1] !== CR) limit--;
    if (atEnd && limit < end) {
      bytes[end] = LF;
      limit = end + 1;
    }
    this.limit = limit;
  }

  /** For when no whole line is left. */
  protected exhausted(): Scan {
    if (this.end - this.position <= MAX_RECORD_BYTES) return Scan.Exhausted;
    this.recordStart = this.position;
    this.recordLine = this.line;
    this.position = this.end;
    this.state = { skipping: { depth: 0, inString: false, escaped: false } };
    return this.failTooLong();
  }

  protected lineEnd(from: number): number {
    const { bytes } = this;
    let index = from;
    while (bytes[index] !== LF && bytes[index] !== CR) index++;
    return index;
  }

  /** Ends the record at the line break at `index`, and moves past that. */
  protected endRecord(index: number): void {
    this.recordStart = this.position;
    this.recordEnd = index;
    this.recordLine = this.line++;
    this.position = index + 1;
    if (this.bytes[index] !== LF || index === this.end) this.passOddBreak(index);
  }

  private passOddBreak(index: number): void {
    if (index + 1 >= this.end) {
      this.position = this.end;
      this.limit = this.end;
      this.state = { pendingBreak: index === this.end ? 'any' : 'lf' };
    } else if (this.bytes[index + 1] === LF) {
      this.position++;
    }
  }

  private finishBreak(): void {
    const { bytes } = this;
    const takesCr = this.state.pendingBreak === 'any';
    this.state = {};
    if (bytes[this.position] === LF) this.position++;
    else if (takesCr && bytes[this.position] === CR) this.passOddBreak(this.position++);
  }

  private skipRestOfLine(): void {
    const rest = this.bytes.subarray(this.position, this.end);
    const breaks = [rest.indexOf(LF), rest.indexOf(CR)].filter((index) => index >= 0);
    if (breaks.length === 0) {
      this.position = this.end;
      return;
    }
    this.state = {};
    this.endRecord(this.position + Math.min(...breaks));
  }
}
