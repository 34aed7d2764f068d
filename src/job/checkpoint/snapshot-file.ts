import { closeSync, fsyncSync, openSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { checksum } from '../../formats/bytes/checksum.js';
import { type OpenFile, openFile, readExactly } from '../../formats/bytes/open.js';
import { writeFully } from '../../formats/bytes/write-fully.js';
import { fileError, UserError } from '../../model/errors.js';

export const FORMAT_VERSION = 2;
export const OWNER_ONLY = 0o600;

const MAGIC = Buffer.from('fraudctl snapshot\n');
const FRAME_HEAD_BYTES = 8;
const BYTES_BETWEEN_PAUSES = 2 ** 19;
const NO_BYTES = Buffer.alloc(0);

/** The file is not whole. A version that is too new is another matter. */
export class Torn extends Error {}

/**
 * The file's bytes. Each frame's checksum goes on from the one before, so frames cannot be lost or swapped unseen.
 * An empty piece marks a place where a writer in the background should let other work in.
 */
function* piecesOf(bodies: Iterable<Uint8Array>): Generator<Uint8Array> {
  let sum = 0;
  function* frame(body: Uint8Array): Generator<Uint8Array> {
    const head = Buffer.alloc(FRAME_HEAD_BYTES);
    head.writeUInt32LE(body.length, 0);
    sum = checksum(head.subarray(0, 4), sum);
    for (let from = 0; from < body.length; from += BYTES_BETWEEN_PAUSES) {
      if (from > 0) yield NO_BYTES;
      sum = checksum(body.subarray(from, from + BYTES_BETWEEN_PAUSES), sum);
    }
    head.writeUInt32LE(sum, 4);
    yield* [head, body];
  }
  yield MAGIC;
  yield* frame(Buffer.from(String(FORMAT_VERSION)));
  for (const body of bodies) yield* frame(body);
  yield* frame(NO_BYTES);
}

export function writeSnapshotFile(path: string, bodies: Iterable<Uint8Array>): void {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'w', OWNER_ONLY);
    for (const piece of piecesOf(bodies)) writeFully(fd, piece, path);
    fsyncSync(fd);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Writes the file while the run goes on. The bodies must not change meanwhile. */
export async function writeSnapshotFileInBackground(
  path: string,
  bodies: Iterable<Uint8Array>,
): Promise<void> {
  const file = await open(path, 'w', OWNER_ONLY);
  try {
    for (const piece of piecesOf(bodies)) await (piece.length === 0 ? setImmediate() : file.writeFile(piece));
    await file.sync();
  } finally {
    await file.close();
  }
}

function* framesOf(file: OpenFile): Generator<Buffer> {
  let offset = 0;
  const read = (length: number): Buffer => {
    if (offset + length > file.size) throw new Torn('it is cut short');
    const bytes = Buffer.allocUnsafeSlow(length);
    readExactly(file, bytes, offset);
    offset += length;
    return bytes;
  };
  if (!read(MAGIC.length).equals(MAGIC)) throw new Torn('it does not begin like a snapshot');
  for (let sum = 0; ; ) {
    const head = read(FRAME_HEAD_BYTES);
    const body = read(head.readUInt32LE(0));
    sum = checksum(body, checksum(head.subarray(0, 4), sum));
    if (sum !== head.readUInt32LE(4)) throw new Torn('its checksum is wrong');
    if (body.length === 0) break;
    yield body;
  }
  if (offset < file.size) throw new Torn('it has bytes after its end');
}

function* framesAt(path: string): Generator<Buffer> {
  const file = openFile(path);
  try {
    yield* framesOf(file);
  } finally {
    closeSync(file.fd);
  }
}

export interface SnapshotFrames {
  readonly version: number;
  /** The frames after the version. The file is open until the last has been taken. */
  readonly frames: Generator<Buffer>;
}

export function readSnapshotFile(path: string): SnapshotFrames {
  const frames = framesAt(path);
  const text = String(frames.next().value);
  const version = Number(text);
  if (version >= 1 && version <= FORMAT_VERSION) return { version, frames };
  frames.return(undefined);
  throw new UserError(
    `${path} has format ${text}, and this fraudctl reads formats up to ${FORMAT_VERSION}; upgrade fraudctl`,
  );
}

/** Throws Torn before any value has been used. */
export function checkSnapshotFile(path: string): void {
  for (const _ of readSnapshotFile(path).frames);
}
