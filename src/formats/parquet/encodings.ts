/**
 * A page's values as places in bytes. hyparquet's own page reader makes an object of each text and a double of
 * each decimal, which is slow, fills the heap, and loses digits.
 */
import type { DataReader, Encoding, SchemaElement } from 'hyparquet';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { check, Unsupported } from './faults.js';

const WIDTHS = { BOOLEAN: 1, INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8, BYTE_ARRAY: 0 };
const LENGTH_BYTES = 4;
const CUT_SHORT = 'a page ends before its values do';
const NO_PLACES = new Int32Array(0);

/** Each as the plain encoding has it, except that a boolean takes a whole byte. */
export class Values {
  readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    readonly count: number,
    /** 0 for byte arrays, which have `starts` and `ends`. */
    readonly width: number,
    readonly starts: Int32Array = NO_PLACES,
    readonly ends: Int32Array = NO_PLACES,
  ) {
    check(count * width <= bytes.length, CUT_SHORT);
    this.view = readerOf(bytes).view;
  }
}

export function readerOf(bytes: Uint8Array): DataReader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

/** Runs of one number, mixed with groups of eight that are packed into so many bits each. */
export function readRuns<T extends Uint8Array | Int32Array>(bytes: Buffer, bits: number, into: T): T {
  if (bits === 0) return into;
  check(bits <= 32, 'a page has numbers of more than 32 bits');
  const reader = readerOf(bytes);
  const mask = bits === 32 ? -1 : 2 ** bits - 1;
  for (let done = 0; done < into.length; ) {
    const header = readVarInt(reader);
    const length = header >>> 1;
    if ((header & 1) === 0) {
      const width = (bits + 7) >> 3;
      into.fill(bytes.readUIntLE(reader.offset, width), done, done + length);
      reader.offset += width;
      done += length;
      continue;
    }
    const end = Math.min(done + 8 * length, into.length);
    let at = reader.offset;
    check(at + Math.ceil(((end - done) * bits) / 8) <= bytes.length, CUT_SHORT);
    for (let shift = 0; done < end; done++) {
      let value = bytes[at] >> shift;
      for (let got = 8 - shift, next = at + 1; got < bits; got += 8) value |= bytes[next++] << got;
      into[done] = value & mask;
      at += (shift + bits) >> 3;
      shift = (shift + bits) & 7;
    }
    reader.offset += length * bits;
  }
  return into;
}

function plainByteArrays(bytes: Buffer, count: number): Values {
  check(count * LENGTH_BYTES <= bytes.length, CUT_SHORT);
  const values = new Values(bytes, count, 0, new Int32Array(count), new Int32Array(count));
  const { view, starts, ends } = values;
  let at = 0;
  for (let index = 0; index < count; index++) {
    starts[index] = at + LENGTH_BYTES;
    at += LENGTH_BYTES + view.getUint32(at, true);
    ends[index] = at;
  }
  check(at <= bytes.length, CUT_SHORT);
  return values;
}

function plainBooleans(bytes: Buffer, count: number): Values {
  check(count <= 8 * bytes.length, CUT_SHORT);
  const flags = Buffer.allocUnsafe(count);
  for (let index = 0; index < count; index++) flags[index] = (bytes[index >> 3] >> (index & 7)) & 1;
  return new Values(flags, count, 1);
}

function deltas<T extends Int32Array | BigInt64Array>(reader: DataReader, into: T): T {
  deltaBinaryUnpack(reader, into.length, into);
  return into;
}

/** With prefixes, each value begins with so many bytes of the one before. */
function deltaByteArrays(bytes: Buffer, count: number, width: number, hasPrefixes: boolean): Values {
  const reader = readerOf(bytes);
  const prefixes = hasPrefixes ? deltas(reader, new Int32Array(count)) : new Int32Array(count);
  const suffixes = deltas(reader, new Int32Array(count));
  const [starts, ends] = [new Int32Array(count), new Int32Array(count)];
  let [total, stored, last] = [0, reader.offset, 0];
  for (let index = 0; index < count; index++) {
    const length = prefixes[index] + suffixes[index];
    const fits = prefixes[index] >= 0 && prefixes[index] <= last && suffixes[index] >= 0;
    check(fits && (width === 0 || length === width), 'a value has an impossible length');
    starts[index] = total;
    total += length;
    ends[index] = total;
    stored += suffixes[index];
    last = length;
  }
  check(stored <= bytes.length && total < 2 ** 31, CUT_SHORT);
  if (!hasPrefixes) return new Values(bytes.subarray(reader.offset), count, width, starts, ends);
  const whole = Buffer.allocUnsafe(total);
  for (let index = 0, from = reader.offset, to = 0; index < count; index++) {
    for (let at = 0; at < prefixes[index]; at++) whole[to++] = whole[starts[index - 1] + at];
    while (to < ends[index]) whole[to++] = bytes[from++];
  }
  return new Values(whole, count, width, starts, ends);
}

/** The first bytes of all values, then the second bytes, and so on. */
function splitBytes(bytes: Buffer, count: number, width: number): Values {
  check(width > 0 && count * width <= bytes.length, CUT_SHORT);
  const whole = Buffer.allocUnsafe(count * width);
  for (let place = 0, from = 0; place < width; place++)
    for (let to = place; to < whole.length; to += width) whole[to] = bytes[from++];
  return new Values(whole, count, width);
}

export function readValues(bytes: Buffer, encoding: Encoding, count: number, element: SchemaElement): Values {
  const { type, type_length: fixedWidth = 0 } = element;
  check(type !== undefined, 'its type is unknown');
  const width = type === 'FIXED_LEN_BYTE_ARRAY' ? fixedWidth : WIDTHS[type];
  check(width > 0 || type === 'BYTE_ARRAY', 'its values have no length');
  if (count === 0) return new Values(bytes, 0, width);
  switch (encoding) {
    case 'PLAIN':
      if (type === 'BOOLEAN') return plainBooleans(bytes, count);
      return width === 0 ? plainByteArrays(bytes, count) : new Values(bytes, count, width);
    case 'RLE':
      check(type === 'BOOLEAN', 'only booleans can be in runs');
      return new Values(readRuns(bytes.subarray(LENGTH_BYTES), 1, Buffer.alloc(count)), count, 1);
    case 'DELTA_BINARY_PACKED': {
      check(type === 'INT32' || type === 'INT64', 'only integers can be differences');
      const numbers = deltas(readerOf(bytes), width === 4 ? new Int32Array(count) : new BigInt64Array(count));
      return new Values(Buffer.from(numbers.buffer), count, width);
    }
    case 'DELTA_LENGTH_BYTE_ARRAY':
    case 'DELTA_BYTE_ARRAY':
      return deltaByteArrays(bytes, count, width, encoding === 'DELTA_BYTE_ARRAY');
    case 'BYTE_STREAM_SPLIT':
      return splitBytes(bytes, count, width);
    default:
      check(encoding !== undefined, 'its encoding is unknown');
      throw new Unsupported(`has the encoding ${encoding}, which cannot be read; write it as PLAIN`);
  }
}
