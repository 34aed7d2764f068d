import { isUtf8 } from 'node:buffer';
import type { Entry, ZipFile } from 'yauzl';
import { UserError } from '../../model/errors.js';
import { lazyPackage } from '../../model/lazy.js';
import { MAX_FILES } from '../../model/limits.js';
import { formatCount } from '../../model/text.js';
import { checksum } from '../bytes/checksum.js';
import { bytesAt, displayName, fileBytes, type OpenFile } from '../bytes/open.js';

const yauzl = lazyPackage<typeof import('yauzl')>('yauzl');
const PIECE_BYTES = 64 * 1024;
const METHOD = { stored: 0, deflate: 8, zstd: 93 };
const OTHER_METHODS: Readonly<Record<number, string>> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 95: 'xz' };
const END_RECORD = { signature: 0x06054b50, bytes: 22 };
const ZIP64_END_RECORD = { signature: 0x06064b50, headBytes: 12, locatorBytes: 20 };
const UNIX_MODE = { type: 0o170000, link: 0o120000 };
/** Folders and hidden files have entries too. */
const MOST_ENTRIES = 5 * MAX_FILES;
const MOST_NAME_BYTES = 8 * 1024 * 1024;
const UNZIP_IT = 'unpack the archive, and name its files or their folder';

export interface Member {
  /** With slashes, and with no `.` or `..` in it. */
  readonly path: string;
  /** Unpacked. Reading fails as soon as there is more. */
  readonly size: number;
  readonly isLink: boolean;
  /** Its checksum is compared after the last piece, so nothing is certain before the end. */
  read(): AsyncGenerator<Buffer>;
}

function damaged(name: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  const cause = (error as Error).message.replace(/\.( .*)?$/, '');
  return new UserError(`${displayName(name)} is damaged or cut short (${cause}); fetch it again`);
}

function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  // Many programs write UTF-8 without saying so.
  const name = isUtf8(fileNameRaw)
    ? fileNameRaw.toString()
    : yauzl().getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
  return name.replaceAll('\\', '/');
}

async function* unpacked(data: AsyncIterable<Buffer>, method: number, name: string): AsyncGenerator<Buffer> {
  if (method === METHOD.stored) yield* data;
  else if (method === METHOD.zstd) yield* (await import('../bytes/zstd.js')).unzstd(data, name);
  else if (method === METHOD.deflate) {
    const [{ pipeline }, zlib] = await Promise.all([import('node:stream'), import('node:zlib')]);
    yield* pipeline(data, zlib.createInflateRaw({ chunkSize: PIECE_BYTES }), () => {});
  } else {
    const how = OTHER_METHODS[method] ?? `method ${method}`;
    throw new UserError(`${name} is packed with ${how}, which fraudctl cannot unpack; ${UNZIP_IT}`);
  }
}

/** yauzl checks no CRC-32. */
async function* verified(file: OpenFile, zip: ZipFile, entry: Entry, name: string): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw new UserError(`${name} has a password; ${UNZIP_IT}`);
  try {
    const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const data = fileBytes(
      { ...file, size: fileDataStart + entry.compressedSize },
      fileDataStart,
      PIECE_BYTES,
    );
    let [size, sum] = [0, 0];
    for await (const piece of unpacked(data, entry.compressionMethod, name)) {
      size += piece.length;
      if (size > entry.uncompressedSize) break;
      sum = checksum(piece, sum);
      yield piece;
    }
    if (size !== entry.uncompressedSize) throw new Error('its size is not the stated one');
    if (sum !== entry.crc32) throw new Error('its checksum is wrong');
  } catch (error) {
    throw damaged(name, error);
  }
}

/** A damaged count of entries, or two archives joined by `cat`, would hide members. */
function checkDirectoryEnd(file: OpenFile, zip: ZipFile): void {
  let offset = Number(zip.readEntryCursor);
  const record = (): Buffer =>
    offset + END_RECORD.bytes > file.size
      ? Buffer.alloc(END_RECORD.bytes)
      : bytesAt(file, offset, offset + END_RECORD.bytes);
  const { signature, headBytes, locatorBytes } = ZIP64_END_RECORD;
  if (record().readUInt32LE(0) === signature)
    offset += headBytes + Number(record().readBigUInt64LE(4)) + locatorBytes;
  const end = offset + END_RECORD.bytes + record().readUInt16LE(20);
  if (record().readUInt32LE(0) !== END_RECORD.signature || end !== file.size)
    throw new Error('its list of members is incomplete');
}

/** The files in a zip archive. They can be read for as long as `file` is open. */
export async function listMembers(file: OpenFile): Promise<Member[]> {
  const archive = displayName(file.name);
  const members: Member[] = [];
  try {
    // yauzl's own decoding refuses absolute paths, which do no harm where nothing is written by name.
    const zip = await yauzl().fromFdPromise(file.fd, { decodeStrings: false });
    let nameBytes = 0;
    for await (const entry of zip.eachEntry()) {
      nameBytes += entry.fileNameLength + entry.extraFieldLength + entry.fileCommentLength;
      if (zip.entryCount > MOST_ENTRIES || nameBytes > MOST_NAME_BYTES)
        throw new UserError(
          `${archive} holds more than the limit of ${formatCount(MAX_FILES)} files; unpack it, and read it in parts`,
        );
      const name = nameOf(entry);
      // No checksum covers a name, and a damaged one could make a member pass for hidden.
      const { fileName } = await zip.readLocalFileHeaderPromise(entry);
      const plain = (bytes: Buffer): string => bytes.toString('latin1').replace(/[\\\x80-\xff]+/g, '/');
      if (plain(fileName) !== plain(entry.fileNameRaw)) throw new Error('a member has two names');
      if (name.endsWith('/') && entry.uncompressedSize === 0) continue;
      const path = name
        .split('/')
        .filter((part) => !/^\.{0,2}$/.test(part))
        .join('/');
      members.push({
        path,
        size: entry.uncompressedSize,
        isLink: ((entry.externalFileAttributes >>> 16) & UNIX_MODE.type) === UNIX_MODE.link,
        read: () => verified(file, zip, entry, `${archive}/${path}`),
      });
    }
    checkDirectoryEnd(file, zip);
  } catch (error) {
    throw damaged(file.name, error);
  }
  return members;
}
