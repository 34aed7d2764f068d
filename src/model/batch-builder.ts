import { Batch, type Columns, hashBytes, LENGTH_BYTES, ROW_COLUMNS } from './batch.js';

const FIRST_ROWS = 256;
const FIRST_TEXT_BYTES = 4096;
/** Up to here a loop beats a call into the runtime. */
const SHORT_COPY_BYTES = 96;

/** Collects rows. The row in the making is number `size` of `rows`, and counts once it is ended. */
export class BatchBuilder {
  rows: Batch = Batch.allocate(FIRST_ROWS, FIRST_TEXT_BYTES);
  size = 0;
  textEnd = 0;

  /** May replace `rows`. */
  reserveText(count: number): Buffer {
    if (this.textEnd + count > this.rows.text.length) this.grow(this.rows.size, 2 * (this.textEnd + count));
    return this.rows.text;
  }

  setAccount(account: string): void {
    const text = this.reserveText(3 * account.length);
    const start = this.textEnd;
    this.textEnd += text.write(account, start);
    this.rows.accountHashes[this.size] = hashBytes(text, start, this.textEnd);
    this.rows.accountEnds[this.size] = this.textEnd;
  }

  addValueBytes(bytes: Buffer, start: number, end: number): void {
    const length = end - start;
    const text = this.reserveText(LENGTH_BYTES + length);
    this.addLength(text, length);
    this.addBytes(bytes, start, end);
  }

  addValue(value: string): void {
    const text = this.reserveText(LENGTH_BYTES + 3 * value.length);
    const length = text.write(value, this.textEnd + LENGTH_BYTES);
    this.addLength(text, length);
    this.textEnd += length;
  }

  endRow(line: number, origin: number): void {
    const { rows } = this;
    rows.lines[this.size] = line;
    rows.origins[this.size] = origin;
    rows.textStarts[++this.size] = this.textEnd;
    if (this.size === rows.size) this.grow(2 * rows.size, rows.text.length);
  }

  copyRow(from: Batch, row: number): void {
    const start = from.textStarts[row];
    const end = from.textStarts[row + 1];
    this.reserveText(end - start);
    const { rows, size } = this;
    rows.timestamps[size] = from.timestamps[row];
    rows.amounts[size] = from.amounts[row];
    rows.accountHashes[size] = from.accountHashes[row];
    rows.accountEnds[size] = this.textEnd + from.accountEnds[row] - start;
    this.addBytes(from.text, start, end);
    this.endRow(from.lineOf(row), from.origins[row]);
  }

  /** Their text begins at 0, and their places in it already count from `textEnd`. */
  append(from: Columns, count: number): void {
    const textBytes = from.textStarts[count] - this.textEnd;
    this.reserveText(textBytes);
    if (this.size + count >= this.rows.size) this.grow(2 * (this.size + count), this.rows.text.length);
    for (const column of ROW_COLUMNS) this.rows[column].set(from[column].subarray(0, count), this.size);
    this.rows.textStarts.set(from.textStarts.subarray(1, count + 1), this.size + 1);
    this.textEnd += from.text.copy(this.rows.text, this.textEnd, 0, textBytes);
    this.size += count;
  }

  /** Hands over the rows so far, and starts anew. */
  finish(): Batch {
    const batch = this.copyInto(Batch.allocate(this.size, this.textEnd), this.size);
    batch.noteOrder();
    this.size = 0;
    this.textEnd = 0;
    return batch;
  }

  private addLength(text: Buffer, length: number): void {
    text[this.textEnd++] = length;
    text[this.textEnd++] = length >> 8;
    text[this.textEnd++] = length >> 16;
  }

  private addBytes(bytes: Buffer, start: number, end: number): void {
    const { text } = this.rows;
    const shift = this.textEnd - start;
    if (end - start > SHORT_COPY_BYTES) bytes.copy(text, this.textEnd, start, end);
    else for (let index = start; index < end; index++) text[index + shift] = bytes[index];
    this.textEnd = end + shift;
  }

  private grow(size: number, textBytes: number): void {
    this.rows = this.copyInto(Batch.allocate(size, textBytes), this.rows.size);
  }

  private copyInto(target: Batch, count: number): Batch {
    const { rows } = this;
    for (const column of ROW_COLUMNS) target[column].set(rows[column].subarray(0, count));
    target.textStarts.set(rows.textStarts.subarray(0, count + 1));
    rows.text.copy(target.text, 0, 0, this.textEnd);
    return target;
  }
}
