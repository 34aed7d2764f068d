/** Tells formats by their first bytes, which are given as Latin-1 text. */
import { bytesAt, type OpenFile } from './open.js';

const MAGIC_BYTES = 8;

export function magicOf(file: OpenFile): string {
  return bytesAt(file, 0, Math.min(file.size, MAGIC_BYTES)).toString('latin1');
}

/** The magic, and all the pieces again. The magic is longer if more has come, up to a tar header. */
export async function peek(
  pieces: AsyncIterableIterator<Buffer>,
): Promise<[magic: string, pieces: AsyncIterableIterator<Buffer>]> {
  const seen: Buffer[] = [];
  let magic = '';
  while (magic.length < MAGIC_BYTES) {
    const { done, value } = await pieces.next();
    if (done) break;
    seen.push(value);
    magic += value.toString('latin1', 0, 512);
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

export function isGzip(magic: string): boolean {
  return magic.startsWith('\x1f\x8b');
}

/** A frame of data, or a skippable one, with which pzstd begins. */
export function isZstd(magic: string): boolean {
  return magic.startsWith('\x28\xb5\x2f\xfd') || (/^[P-_]/.test(magic) && magic.startsWith('*M\x18', 1));
}

/** Workbooks are zip archives too. */
export function isZip(magic: string): boolean {
  return magic.startsWith('PK\x03\x04') || magic.startsWith('PK\x05\x06');
}

export function isTar(magic: string): boolean {
  return magic.startsWith('ustar', 257) && magic.slice(0, 100).endsWith('\0');
}

/** Formats whose table of contents is at the end, so that only a whole file can be read. */
export function needsWholeFile(magic: string): boolean {
  return isZip(magic) || magic.startsWith('PAR1\x15');
}
