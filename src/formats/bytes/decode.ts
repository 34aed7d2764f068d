import type { ByteEncoding } from '../../model/decode-text.js';
import { iconv } from '../../model/decode-text.js';
import { UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import { displayName } from './open.js';

const MAGIC_BYTES = 8;
const GZIP = '\x1f\x8b';
const EXPORT_IT = 'export it as CSV';
const UNPACK_IT = 'unpack it, or pipe it in unpacked';
const FOREIGN_FORMATS: readonly [magic: string, what: string, advice: string][] = [
  ['PK\x03\x04', 'a zip archive or a spreadsheet (xlsx, ods)', `unzip it, or ${EXPORT_IT}`],
  ['PK\x05\x06', 'an empty zip archive', 'check the file'],
  ['\xd0\xcf\x11\xe0', 'an Excel spreadsheet (xls)', EXPORT_IT],
  ['PAR1\x15', 'a Parquet file', EXPORT_IT],
  ['Obj\x01', 'an Avro file', EXPORT_IT],
  ['ARROW1', 'an Arrow file', EXPORT_IT],
  ['SQLite f', 'an SQLite database', EXPORT_IT],
  ['%PDF-', 'a PDF document', 'ask for a CSV export'],
  ['\x28\xb5\x2f\xfd', 'packed with zstd', UNPACK_IT],
  ['\xfd7zXZ', 'packed with xz', UNPACK_IT],
  ['BZh91AY', 'packed with bzip2', UNPACK_IT],
  ['7z\xbc\xaf', 'a 7z archive', UNPACK_IT],
];

export interface DecodedBytes {
  readonly pieces: AsyncIterableIterator<Buffer>;
  /** True if these are the input's own bytes, at their own offsets. */
  readonly isPlain: boolean;
  readonly encoding: ByteEncoding;
}

export function checkEncoding(name: string): void {
  if (!iconv().encodingExists(name) || /^(?:hex|base64)$/i.test(name)) {
    throw new UserError(
      `--encoding ${quote(name)} is not known; try utf-8, utf-16le, windows-1252 or shift_jis`,
    );
  }
}

async function peek(
  pieces: AsyncIterableIterator<Buffer>,
): Promise<[magic: string, pieces: AsyncIterableIterator<Buffer>]> {
  const seen: Buffer[] = [];
  let magic = '';
  while (magic.length < MAGIC_BYTES) {
    const { done, value } = await pieces.next();
    if (done) break;
    seen.push(value);
    magic += value.toString('latin1', 0, MAGIC_BYTES);
  }
  async function* again(): AsyncGenerator<Buffer> {
    try {
      yield* seen.splice(0);
      yield* pieces;
    } finally {
      await pieces.return?.();
    }
  }
  return [magic, again()];
}

async function* gunzipped(pieces: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const [{ pipeline }, { createGunzip }] = await Promise.all([import('node:stream'), import('node:zlib')]);
  try {
    yield* pipeline(pieces, createGunzip({ chunkSize: 256 * 1024 }), () => {});
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(
      `${displayName(name)}: the gzip data is damaged or cut short (${(error as Error).message}); fetch it again`,
    );
  }
}

async function* asUtf8(pieces: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = iconv().getDecoder(encoding as 'utf-16le');
  for await (const piece of pieces) yield Buffer.from(decoder.write(piece));
  yield Buffer.from(decoder.end() ?? '');
}

/** By the byte order mark, or by where ASCII text has its zero bytes. */
function wideEncoding(magic: string): string | undefined {
  const zeros = magic.slice(0, 4).replace(/[^\0]/g, 'x').replaceAll('\0', '0');
  if (magic.startsWith('\xff\xfe\0\0') || zeros === 'x000') return 'utf-32le';
  if (magic.startsWith('\0\0\xfe\xff') || zeros === '000x') return 'utf-32be';
  if (magic.startsWith('\xff\xfe') || zeros === 'x0x0') return 'utf-16le';
  return magic.startsWith('\xfe\xff') || zeros === '0x0x' ? 'utf-16be' : undefined;
}

/** Undoes gzip and any encoding that the scanners cannot read, and refuses what is no text. */
export async function decodeBytes(
  raw: AsyncIterableIterator<Buffer>,
  name: string,
  givenEncoding: string | undefined,
): Promise<DecodedBytes> {
  let [magic, pieces] = await peek(raw);
  const isPacked = magic.startsWith(GZIP);
  if (isPacked) [magic, pieces] = await peek(gunzipped(pieces, name));
  for (const [start, what, advice] of FOREIGN_FORMATS) {
    if (magic.startsWith(start)) {
      throw new UserError(`${displayName(name)} is ${what}, not CSV or JSON; ${advice}`);
    }
  }
  const encoding = givenEncoding ?? wideEncoding(magic) ?? 'utf-8';
  if (/^utf-?8$/i.test(encoding)) return { pieces, isPlain: !isPacked, encoding: 'utf-8' };
  if (/^(?:windows-?|cp)1252$/i.test(encoding))
    return { pieces, isPlain: !isPacked, encoding: 'windows-1252' };
  return { pieces: asUtf8(pieces, encoding), isPlain: false, encoding: 'utf-8' };
}
