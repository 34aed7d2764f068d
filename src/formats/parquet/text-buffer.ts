import { MAX_RECORD_BYTES } from '../../model/limits.js';
import * as ascii from '../records/ascii.js';

const { DOT, MINUS, ZERO } = ascii;
/** More than a number or a time takes. */
const SHORT_VALUE_BYTES = 128;
/** Up to here a loop beats a call into the runtime. */
const SHORT_COPY_BYTES = 64;
const KEPT_BYTES = 1024 * 1024;
const BILLION = 1e9;

function digitCount(value: number): number {
  let count = 1;
  for (let limit = 10; limit <= value; limit *= 10) count++;
  return count;
}

/** The texts of values, end to end. Those of recent rows stay, so that a value which comes again can point there. */
export class TextBuffer {
  bytes: Buffer = Buffer.allocUnsafe(4 * SHORT_VALUE_BYTES);
  length = 0;
  /** Something was left out, because it would have gone past the limit for a record. */
  hasOverflowed = false;
  /** Goes up when the earlier texts are dropped. */
  edition = 1;
  private rowStart = 0;

  beginRow(): void {
    if (this.length > KEPT_BYTES || this.hasOverflowed) {
      this.length = 0;
      this.edition++;
    }
    this.hasOverflowed = false;
    this.rowStart = this.length;
  }

  /** Call it before a value is written by `byte`, `digits` and `decimal`, which do not look for room. */
  beginValue(): void {
    if (this.length + SHORT_VALUE_BYTES > this.bytes.length) this.grow(SHORT_VALUE_BYTES);
  }

  byte(byte: number): void {
    this.bytes[this.length++] = byte;
  }

  /** The last so many digits of a number under 2^31. */
  digits(value: number, count: number): void {
    const { bytes, length } = this;
    let rest = value | 0;
    for (let at = length + count - 1; at >= length; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.length = length + count;
  }

  /** A safe integer, with a point before its last `scale` digits. The scale is at most 18. */
  decimal(unscaled: number, scale: number): void {
    if (unscaled < 0) this.byte(MINUS);
    const size = Math.abs(unscaled);
    const count = Math.max(digitCount(size), scale + 1);
    if (count <= 9) this.digits(size, count);
    else {
      const low = size % BILLION;
      this.digits((size - low) / BILLION, count - 9);
      this.digits(low, 9);
    }
    if (scale === 0) return;
    const { bytes } = this;
    const point = this.length - scale;
    for (let at = this.length++; at > point; at--) bytes[at] = bytes[at - 1];
    bytes[point] = DOT;
  }

  copy(from: Buffer, start: number, end: number): void {
    if (!this.makeRoom(end - start)) return;
    const { bytes } = this;
    let at = this.length;
    if (end - start > SHORT_COPY_BYTES) at += from.copy(bytes, at, start, end);
    else for (let index = start; index < end; index++) bytes[at++] = from[index];
    this.length = at;
  }

  text(text: string): void {
    if (this.makeRoom(Buffer.byteLength(text))) this.length += this.bytes.write(text, this.length);
  }

  /** False if so many more bytes are over the limit. */
  makeRoom(count: number): boolean {
    if (this.length - this.rowStart + count > MAX_RECORD_BYTES) {
      this.hasOverflowed = true;
      return false;
    }
    if (this.length + count > this.bytes.length) this.grow(count);
    return true;
  }

  private grow(count: number): void {
    const bytes = Buffer.allocUnsafe(2 * (this.length + count));
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
  }
}
