import { closeSync, fsyncSync, openSync } from 'node:fs';
import { checksum } from '../../formats/bytes/checksum.js';
import { type OpenFile, openFile, readExactly } from '../../formats/bytes/open.js';
import { writeFully } from '../../formats/bytes/write-fully.js';
import { fileError, UserError } from '../../model/errors.js';

export const FORMAT_VERSION = 2;
export const OWNER_ONLY = 0o600;

const MAGIC = Buffer.from('fraudctl snapshot\n');
const FRAME_HEAD_BYTES = 8;
const NO_BYTES = Buffer.alloc(0);

/** The file is not whole. A version that is too new is another matter. */
export class Torn extends Error {}

/** Each frame's checksum goes on from the one before, so frames cannot be lost or swapped unseen. */
export function writeSnapshotFile(path: string, bodies: Iterable<Uint8Array>): void {
  let fd: number | undefined;
  let sum = 0;
  const writeFrame = (body: Uint8Array): void => {
    const head = Buffer.alloc(FRAME_HEAD_BYTES);
    head.writeUInt32LE(body.length, 0);
    sum = checksum(body, checksum(head.subarray(0, 4), sum));
    head.writeUInt32LE(sum, 4);
    writeFully(fd as number, head, path);
    writeFully(fd as number, body, path);
  };
  try {
    fd = openSync(path, 'w', OWNER_ONLY);
    writeFully(fd, MAGIC, path);
    writeFrame(Buffer.from(String(FORMAT_VERSION)));
    for (const body of bodies) writeFrame(body);
    writeFrame(NO_BYTES);
    fsyncSync(fd);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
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
  /** Those after the version. The file is open until the last has been taken. */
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
