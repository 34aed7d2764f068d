import { type Batch, LabelCode, LENGTH_BYTES } from '../../model/batch.js';
import { decodeText } from '../../model/decode-text.js';
import type { RowDecoder } from '../../model/row-decoder.js';
import type { Transaction } from '../../model/transaction.js';
import { MAX_ROWS, type Selection } from '../expressions/selection.js';
import type { Dictionary } from '../state/dictionary.js';
import { ACCOUNT, type Rows, type TextField } from './rows.js';

const SPACE = 0x20;
const MINUS = 0x2d;
const DOT = 0x2e;
const ZERO = 0x30;
const LAST_ASCII = 0x7f;
/** Up to here the digits are an exact integer, and one division gives the nearest double. */
const MOST_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MOST_EXACT_DIGITS + 1 }, (_, power) =>
  Number(`1e${power}`),
);

/** Where one field's values lie in a batch's text. Each begins `gap` bytes after its place in `starts`. */
interface Extents {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly gap: number;
}

/** Where each field ends, by row. Only one slice is read at a time, so all share these arrays. */
const located = { owner: undefined as BatchRows | undefined, fields: 0, ends: [] as Int32Array[] };

function findEnds(text: Buffer, starts: Int32Array, size: number, ends: Int32Array): void {
  for (let row = 0; row < size; row++) {
    const at = starts[row];
    ends[row] = at + LENGTH_BYTES + (text[at] | (text[at + 1] << 8) | (text[at + 2] << 16));
  }
}

/** NaN unless the bytes are like `-12.50`. */
function plainDecimal(text: Buffer, start: number, end: number): number {
  const first = text[start] === MINUS ? start + 1 : start;
  if (first === end || end - first > MOST_EXACT_DIGITS) return Number.NaN;
  let digits = 0;
  let decimals = 0;
  for (let at = first; at < end; at++) {
    const digit = text[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (text[at] === DOT && decimals === 0 && at + 1 < end) decimals = end - at - 1;
    else return Number.NaN;
  }
  return (first === start ? digits : -digits) / POWERS_OF_TEN[decimals];
}

/** A stretch of a parsed batch. Texts and numbers are read straight from its bytes. */
export class BatchRows implements Rows {
  readonly size: number;

  constructor(
    private readonly decoder: RowDecoder,
    private readonly batch: Batch,
    private readonly from: number,
    private readonly to: number,
  ) {
    this.size = to - from;
  }

  get timestamps(): Float64Array {
    return this.batch.timestamps.subarray(this.from, this.to);
  }

  get amounts(): Float64Array {
    return this.batch.amounts.subarray(this.from, this.to);
  }

  get accountHashes(): Int32Array {
    return this.batch.accountHashes.subarray(this.from, this.to);
  }

  slice(from: number, to: number): Rows {
    return new BatchRows(this.decoder, this.batch, this.from + from, this.from + to);
  }

  readTexts(field: TextField, { rows, size }: Selection, texts: Dictionary, out: Float64Array): void {
    const { starts, ends, gap } = this.extentsOf(field);
    const { text, buffer } = this.batch;
    const view = new DataView(buffer);
    const offset = text.byteOffset;
    for (let at = 0; at < size; at++) {
      const row = rows[at];
      const start = starts[row] + gap;
      const end = ends[row];
      if (start === end) {
        out[row] = Number.NaN;
        continue;
      }
      const id = texts.idOfBytes(view, offset + start, offset + end);
      out[row] = id > 0 ? id : this.idOfIrregular(start, end, texts);
    }
  }

  readPresence(field: TextField, { rows, size }: Selection, out: Float64Array): void {
    const { starts, ends, gap } = this.extentsOf(field);
    const { text } = this.batch;
    for (let at = 0; at < size; at++) {
      const row = rows[at];
      const start = starts[row] + gap;
      if (start === ends[row]) out[row] = 0;
      // The reader has trimmed the account already.
      else if (gap === 0 || (text[start] > SPACE && text[start] <= LAST_ASCII)) out[row] = 1;
      else out[row] = this.trimmed(start, ends[row]) === '' ? 0 : 1;
    }
  }

  readDecimals(field: string, selection: Selection, out: Float64Array, rest: Selection): void {
    const { starts, ends, gap } = this.extentsOf(field);
    const { text } = this.batch;
    const { rows, size } = selection;
    let left = 0;
    for (let at = 0; at < size; at++) {
      const row = rows[at];
      const start = starts[row] + gap;
      const value = start === ends[row] ? Number.NaN : plainDecimal(text, start, ends[row]);
      out[row] = value;
      if (Number.isNaN(value) && start < ends[row]) rest.rows[left++] = row;
    }
    rest.filled(left, selection);
  }

  account(row: number): string {
    return this.decoder.account(this.batch, this.from + row);
  }

  label(row: number): boolean | undefined {
    const code = this.batch.origins[this.from + row] & 3;
    return code === LabelCode.Unknown ? undefined : code === LabelCode.Fraud;
  }

  file(row: number): string {
    return this.decoder.file(this.batch, this.from + row);
  }

  line(row: number): number {
    return this.batch.lineOf(this.from + row);
  }

  transaction(row: number, isRare: boolean): Transaction {
    return this.decoder.transaction(this.batch, this.from + row, isRare);
  }

  private trimmed(start: number, end: number): string {
    return decodeText(this.batch.text, start, end, 'utf-8').trim();
  }

  private idOfIrregular(start: number, end: number, texts: Dictionary): number {
    const text = this.trimmed(start, end);
    return text === '' ? Number.NaN : texts.idOf(text);
  }

  private extentsOf(field: TextField): Extents {
    const { batch, from, to } = this;
    const accountEnds = batch.accountEnds.subarray(from, to);
    if (field === ACCOUNT) return { starts: batch.textStarts.subarray(from, to), ends: accountEnds, gap: 0 };
    const index = this.decoder.fieldNames.indexOf(field);
    if (index < 0) return { starts: accountEnds, ends: accountEnds, gap: 0 };
    if (located.owner !== this) {
      located.owner = this;
      located.fields = 0;
    }
    const startsOf = (number: number): Int32Array => (number === 0 ? accountEnds : located.ends[number - 1]);
    for (; located.fields <= index; located.fields++) {
      located.ends[located.fields] ??= new Int32Array(MAX_ROWS);
      findEnds(batch.text, startsOf(located.fields), this.size, located.ends[located.fields]);
    }
    return { starts: startsOf(index), ends: located.ends[index], gap: LENGTH_BYTES };
  }
}
