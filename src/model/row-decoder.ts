import { type Batch, hashBytes, LabelCode, LENGTH_BYTES } from './batch.js';
import { decodeText } from './decode-text.js';
import { bareRecord, type Fields, NO_FIELDS, type Transaction } from './transaction.js';

const SPACE = 0x20;
const FEWEST_SLOTS = 2 ** 8;
const MOST_SLOTS = 2 ** 17;
const MAX_CACHED_BYTES = 40;
const MAX_JOINED_BYTES = 24;
const CODES_BY_LENGTH = Array.from({ length: MAX_JOINED_BYTES + 1 }, (_, length) =>
  Array.from({ length }, () => 0),
);

function equalsAscii(text: string, bytes: Buffer, start: number, end: number): boolean {
  if (text.length !== end - start) return false;
  for (let index = start; index < end; index++) {
    if (text.charCodeAt(index - start) !== bytes[index] || bytes[index] > 0x7f) return false;
  }
  return true;
}

/** Trimmed. For a few bytes, a call into the runtime costs more than the string. */
export function makeString(bytes: Buffer, start: number, end: number): string {
  if (end - start > MAX_JOINED_BYTES) return decodeText(bytes, start, end, 'utf-8').trim();
  const codes = CODES_BY_LENGTH[end - start];
  let isBare = start === end || (bytes[start] > SPACE && bytes[end - 1] > SPACE);
  for (let index = start; index < end; index++) {
    codes[index - start] = bytes[index];
    isBare &&= bytes[index] <= 0x7f;
  }
  return isBare ? String.fromCharCode(...codes) : decodeText(bytes, start, end, 'utf-8').trim();
}

function valueEnd(text: Buffer, at: number): number {
  return at + LENGTH_BYTES + (text[at] | (text[at + 1] << 8) | (text[at + 2] << 16));
}

/** Turns a batch's rows into transactions. Keys repeat, so their strings are made once and reused. */
export class RowDecoder {
  private cache: string[] = new Array(FEWEST_SLOTS).fill('');
  private misses = 0;

  constructor(
    /** By input number. */
    readonly files: readonly string[],
    readonly fieldNames: readonly string[],
  ) {}

  /** With `isRare`, few of the account's rows are made, so remembering its string would only cost. */
  transaction(batch: Batch, row: number, isRare: boolean = false): Transaction {
    const accountId = isRare
      ? makeString(batch.text, batch.textStarts[row], batch.accountEnds[row])
      : this.account(batch, row);
    const timestamp = batch.timestamps[row];
    const amount = batch.amounts[row];
    const fields = this.fields(batch, row);
    const origin = batch.origins[row];
    const file = this.files[origin >> 2];
    const line = batch.lineOf(row);
    if ((origin & 3) === LabelCode.Unknown) return { accountId, timestamp, amount, fields, file, line };
    return { accountId, timestamp, amount, label: (origin & 3) === LabelCode.Fraud, fields, file, line };
  }

  account(batch: Batch, row: number): string {
    return this.string(batch.text, batch.textStarts[row], batch.accountEnds[row], batch.accountHashes[row]);
  }

  file(batch: Batch, row: number): string {
    return this.files[batch.origins[row] >> 2];
  }

  field(batch: Batch, row: number, index: number): string | null {
    return this.value(batch.text, this.valueStart(batch, row, index));
  }

  hasField(batch: Batch, row: number, index: number): boolean {
    const at = this.valueStart(batch, row, index);
    return valueEnd(batch.text, at) > at + LENGTH_BYTES;
  }

  fields(batch: Batch, row: number): Fields {
    const { text } = batch;
    const { fieldNames } = this;
    const end = batch.textStarts[row + 1];
    let at = batch.accountEnds[row];
    if (at === end) return NO_FIELDS;
    const fields = bareRecord<string | null>();
    for (let index = 0; index < fieldNames.length; index++, at = valueEnd(text, at)) {
      fields[fieldNames[index]] = this.value(text, at);
    }
    if (at === end) return fields;
    for (at = valueEnd(text, at); at < end; at = valueEnd(text, at)) {
      const name = this.value(text, at) ?? '';
      at = valueEnd(text, at);
      fields[name] = this.value(text, at);
    }
    return fields;
  }

  /** Empty unless the rows were read with their raw text. */
  raw(batch: Batch, row: number): string {
    const at = this.valueStart(batch, row, this.fieldNames.length);
    if (at === batch.textStarts[row + 1]) return '';
    return decodeText(batch.text, at + LENGTH_BYTES, valueEnd(batch.text, at), 'utf-8');
  }

  private valueStart(batch: Batch, row: number, index: number): number {
    let at = batch.accountEnds[row];
    for (let passed = 0; passed < index; passed++) at = valueEnd(batch.text, at);
    return at;
  }

  private value(text: Buffer, at: number): string | null {
    const start = at + LENGTH_BYTES;
    const end = valueEnd(text, at);
    if (start === end) return null;
    return (
      this.string(text, start, end, end - start > MAX_CACHED_BYTES ? 0 : hashBytes(text, start, end)) || null
    );
  }

  private string(text: Buffer, start: number, end: number, hash: number): string {
    const { cache } = this;
    const slot = (hash ^ (hash >>> 17)) & (cache.length - 1);
    const first = cache[slot];
    if (equalsAscii(first, text, start, end)) return first;
    const second = cache[slot ^ 1];
    if (equalsAscii(second, text, start, end)) return second;
    const made = makeString(text, start, end);
    if (made.length <= MAX_CACHED_BYTES) {
      if (first !== '') cache[slot ^ 1] = first;
      cache[slot] = made;
    }
    if (cache.length < MOST_SLOTS && ++this.misses > cache.length)
      this.cache = new Array(8 * cache.length).fill('');
    return made;
  }
}
