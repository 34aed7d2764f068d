import type { ByteEncoding } from '../../model/decode-text.js';
import { iconv } from '../../model/decode-text.js';
import { UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import { gunzipped } from './gzip.js';
import { isGzip, isTar, isZip, isZstd, needsWholeFile, peek } from './magic.js';
import { displayName } from './open.js';

const EXPORT_IT = 'export it as CSV';
const UNPACK_IT = 'unpack it, or pipe it in unpacked';
const FOREIGN_FORMATS: readonly [magic: string, what: string, advice: string][] = [
  [
    '\xd0\xcf\x11\xe0',
    'an old Excel spreadsheet (xls) or one with a password',
    'save it as xlsx or CSV, with no password',
  ],
  ['Obj\x01', 'an Avro file', EXPORT_IT],
  ['ARROW1', 'an Arrow file', EXPORT_IT],
  ['SQLite f', 'an SQLite database', EXPORT_IT],
  ['%PDF-', 'a PDF document', 'ask for a CSV export'],
  ['\xfd7zXZ', 'packed with xz', UNPACK_IT],
  ['BZh91AY', 'packed with bzip2', UNPACK_IT],
  ['7z\xbc\xaf', 'a 7z archive', UNPACK_IT],
];

interface DecodedBytes {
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

function refuseForeign(magic: string, name: string, isPacked: boolean): void {
  const refuse = (what: string, advice: string): never => {
    throw new UserError(`${displayName(name)} is ${what}, not CSV or JSON; ${advice}`);
  };
  const kind = isZip(magic) ? 'a zip archive or a spreadsheet' : 'a Parquet file';
  if (isPacked && needsWholeFile(magic)) refuse(`${kind} that was packed again`, UNPACK_IT);
  if (isPacked && (isGzip(magic) || isZstd(magic))) refuse('packed twice', UNPACK_IT);
  if (isZip(magic)) refuse(kind, `unzip it, or ${EXPORT_IT}`);
  if (isTar(magic)) refuse('a tar archive', 'unpack it with tar -xf, and name its files or their folder');
  for (const [start, what, advice] of FOREIGN_FORMATS) if (magic.startsWith(start)) refuse(what, advice);
}

/** Undoes gzip, zstd and any encoding that the scanners cannot read, and refuses what is no text. */
export async function decodeBytes(
  raw: AsyncIterableIterator<Buffer>,
  name: string,
  givenEncoding: string | undefined,
): Promise<DecodedBytes> {
  let [magic, pieces] = await peek(raw);
  const unpack = isZstd(magic) ? (await import('./zstd.js')).unzstd : isGzip(magic) ? gunzipped : undefined;
  const isPacked = unpack !== undefined;
  if (isPacked) [magic, pieces] = await peek(unpack(pieces, name));
  refuseForeign(magic, name, isPacked);
  const encoding = givenEncoding ?? wideEncoding(magic) ?? 'utf-8';
  if (/^utf-?8$/i.test(encoding)) return { pieces, isPlain: !isPacked, encoding: 'utf-8' };
  if (/^(?:windows-?|cp)1252$/i.test(encoding))
    return { pieces, isPlain: !isPacked, encoding: 'windows-1252' };
  return { pieces: asUtf8(pieces, encoding), isPlain: false, encoding: 'utf-8' };
}
