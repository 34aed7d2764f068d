import type { Gunzip } from 'node:zlib';
import { UserError } from '../../model/errors.js';
import { displayName } from './open.js';

const PIECE_BYTES = 256 * 1024;

/** The next bytes that are not zero, from `rest` on. Undefined at the end. */
async function afterPadding(rest: Buffer, pieces: AsyncIterator<Buffer>): Promise<Buffer | undefined> {
  for (let piece = rest; ; ) {
    const start = piece.findIndex((byte) => byte !== 0);
    if (start >= 0) return piece.subarray(start);
    const { done, value } = await pieces.next();
    if (done) return undefined;
    piece = value;
  }
}

/** Writes until the pieces end or zlib takes no more, and returns what it has left. */
async function feed(gunzip: Gunzip, first: Buffer, pieces: AsyncIterator<Buffer>): Promise<Buffer> {
  let offered = 0;
  for (let piece = first; ; ) {
    await new Promise<void>((resolve, reject) =>
      gunzip.write(piece, (error) => (error ? reject(error) : resolve())),
    );
    offered += piece.length;
    if (gunzip.bytesWritten < offered) return piece.subarray(gunzip.bytesWritten - offered);
    const { done, value } = await pieces.next();
    if (done) break;
    piece = value;
  }
  gunzip.end();
  return Buffer.alloc(0);
}

/** Node's gunzip ends without a word at a zero byte after a member, so a new one goes on after such padding. */
export async function* gunzipped(pieces: AsyncIterator<Buffer>, name: string): AsyncGenerator<Buffer> {
  const { createGunzip } = await import('node:zlib');
  try {
    for (let start = await afterPadding(Buffer.alloc(0), pieces); start !== undefined; ) {
      const gunzip = createGunzip({ chunkSize: PIECE_BYTES });
      const rest = feed(gunzip, start, pieces);
      rest.catch((error) => gunzip.destroy(error));
      yield* gunzip;
      start = await afterPadding(await rest, pieces);
    }
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(
      `${displayName(name)}: the gzip data is damaged or cut short (${(error as Error).message}); fetch it again`,
    );
  } finally {
    // A pipe may be waiting for its next piece.
    pieces.return?.().catch(() => {});
  }
}
