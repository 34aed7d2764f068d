/** The text that stands for a value of each Parquet type: what a careful export to CSV would have. */
import { isUtf8 } from 'node:buffer';
import type { SchemaElement } from 'hyparquet';
import type { Values } from './encodings.js';
import {
  writeDouble,
  writeFloat,
  writeHalfFloat,
  writerOfBigEndian,
  writerOfInteger,
} from './number-text.js';
import type { TextBuffer } from './text-buffer.js';
import { writeDate, writeInt96, writerOfClock, writerOfTimestamp } from './time-text.js';

/** Writes the value that lies between two offsets of a page's bytes. */
export type WriteValue = (values: Values, start: number, end: number, out: TextBuffer) => void;

export interface ValueText {
  readonly type: 'text' | 'number' | 'boolean' | 'time';
  readonly write: WriteValue;
}

const PER_SECOND = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };
const TRUTHS = [Buffer.from('false'), Buffer.from('true')];
const TEXT_ANNOTATIONS = ['STRING', 'UTF8', 'ENUM', 'JSON'];

const writeText: WriteValue = ({ bytes }, start, end, out) => out.copy(bytes, start, end);

const writeBoolean: WriteValue = ({ bytes }, start, _, out) => {
  const word = TRUTHS[bytes[start] & 1];
  out.copy(word, 0, word.length);
};

const writeUuid: WriteValue = ({ bytes }, start, end, out) =>
  out.text(bytes.toString('hex', start, end).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'));

/** Older writers do not mark their texts. Other bytes, such as a hash for an id, are written in hex. */
const writeBinary: WriteValue = ({ bytes }, start, end, out) => {
  let [hasControl, allBits] = [false, 0];
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    hasControl ||= byte < 0x20 && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d;
    allBits |= byte;
  }
  if (!hasControl && (allBits < 0x80 || isUtf8(bytes.subarray(start, end)))) out.copy(bytes, start, end);
  else if (out.makeRoom(2 * (end - start))) out.text(bytes.toString('hex', start, end));
};

function timeWriterOf({
  type,
  logical_type: logical,
  converted_type,
}: SchemaElement): WriteValue | undefined {
  if (type === 'INT96') return writeInt96;
  if (type !== 'INT32' && type !== 'INT64') return undefined;
  if (logical?.type === 'TIMESTAMP')
    return writerOfTimestamp(PER_SECOND[logical.unit], logical.isAdjustedToUTC);
  if (logical?.type === 'TIME') return writerOfClock(PER_SECOND[logical.unit]);
  const [kind, unit] = (logical?.type ?? converted_type ?? '').split('_') as [
    string,
    keyof typeof PER_SECOND,
  ];
  // The older annotation of a timestamp always means UTC.
  if (kind === 'TIMESTAMP') return writerOfTimestamp(PER_SECOND[unit], true);
  if (kind === 'TIME') return writerOfClock(PER_SECOND[unit]);
  return kind === 'DATE' ? writeDate : undefined;
}

function numberWriterOf(element: SchemaElement): WriteValue | undefined {
  const { type, logical_type: logical, converted_type: converted } = element;
  if (type === 'DOUBLE') return writeDouble;
  if (type === 'FLOAT') return writeFloat;
  if (logical?.type === 'FLOAT16') return writeHalfFloat;
  const olderScale = converted === 'DECIMAL' ? (element.scale ?? 0) : undefined;
  const scale = logical?.type === 'DECIMAL' ? logical.scale : olderScale;
  if (type !== 'INT32' && type !== 'INT64') return scale === undefined ? undefined : writerOfBigEndian(scale);
  const isSigned = logical?.type === 'INTEGER' ? logical.isSigned : !converted?.startsWith('UINT');
  return writerOfInteger(isSigned, scale ?? 0);
}

export function valueTextOf(element: SchemaElement): ValueText {
  if (element.type === 'BOOLEAN') return { type: 'boolean', write: writeBoolean };
  const writeTime = timeWriterOf(element);
  if (writeTime) return { type: 'time', write: writeTime };
  const writeNumber = numberWriterOf(element);
  if (writeNumber) return { type: 'number', write: writeNumber };
  const annotation = element.logical_type?.type ?? element.converted_type ?? '';
  if (annotation === 'UUID') return { type: 'text', write: writeUuid };
  return { type: 'text', write: TEXT_ANNOTATIONS.includes(annotation) ? writeText : writeBinary };
}
