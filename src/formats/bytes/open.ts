import { closeSync, constants, createReadStream, fstatSync, openSync, readSync, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { fileError, UserError } from '../../model/errors.js';
import { noteRead } from '../../model/files-read.js';

export const STANDARD_INPUT = '-';
const SHRUNK = 'it became shorter while it was read; run again once it is complete';

/** Can be read again and at any place. What is appended after it was opened is not part of it. */
export interface OpenFile {
  readonly kind: 'file';
  readonly name: string;
  readonly fd: number;
  readonly size: number;
  /**
   * The bytes are a workbook's sheet as CSV with commas, a record for each of its rows. Text that has a digit
   * stands in quotes, so a number without quotes was a number cell, and has a decimal point.
   */
  readonly isSheet?: boolean;
  /** Set if the bytes were unpacked from an archive or a workbook, so that `name` is no path to them. */
  readonly container?: Container;
  /** Set for a file that was not itself named. */
  readonly foundIn?: 'folder' | 'archive';
  /** It stays open until the process ends, since several runs read it. */
  readonly isKept?: boolean;
}

/** The outermost file that something was unpacked from. */
export interface Container {
  /** `device:inode`. */
  readonly inode: string;
  readonly size: number;
  readonly checksum: number;
}

export interface OpenPipe {
  readonly kind: 'pipe';
  readonly name: string;
  readonly stream: Readable;
  /** Set once the stream's start has been looked at: all its bytes, with that start. */
  readonly pieces?: AsyncIterable<Buffer>;
}

export type OpenInput = OpenFile | OpenPipe;

export function displayName(name: string): string {
  return name === STANDARD_INPUT ? 'standard input' : name;
}

/** Opening a named pipe would block until it has a writer, deaf to Ctrl-C. Linux can wait for one later. */
function readingFlags(path: string): number {
  const waitsLater = process.platform === 'linux' && statSync(path).isFIFO();
  return constants.O_RDONLY | (waitsLater ? constants.O_NONBLOCK : 0);
}

export async function openInput(name: string): Promise<OpenInput> {
  try {
    const fd = name === STANDARD_INPUT || name === '/dev/stdin' ? 0 : openSync(name, readingFlags(name));
    const stats = fstatSync(fd);
    noteRead(fd === 0 ? fd : name);
    if (stats.isFile()) return { kind: 'file', name, fd, size: stats.size };
    if (stats.isDirectory()) {
      if (fd !== 0) closeSync(fd);
      throw new UserError(`cannot read ${displayName(name)}: it is a folder; name the files in it`);
    }
    if (fd === 0) return { kind: 'pipe', name, stream: process.stdin };
    if (!stats.isFIFO()) return { kind: 'pipe', name, stream: createReadStream('', { fd }) };
    // A blocking read of a quiet pipe could not be stopped.
    const { Socket } = await import('node:net');
    return { kind: 'pipe', name, stream: new Socket({ fd, readable: true, writable: false }) };
  } catch (error) {
    throw fileError(`read ${displayName(name)}`, error);
  }
}

/** Opens a regular file. The caller closes its `fd`. */
export function openFile(path: string): OpenFile {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    return { kind: 'file', name: path, fd, size: fstatSync(fd).size };
  } catch (error) {
    if (fd !== undefined) closeSync(fd);
    throw fileError(`read ${path}`, error);
  }
}

/** Opens a regular file for as long as `use` takes. */
export function withFile<T>(path: string, use: (file: OpenFile) => T): T {
  const file = openFile(path);
  try {
    return use(file);
  } finally {
    closeSync(file.fd);
  }
}

export function closeInput(input: OpenInput): void {
  if (input.kind === 'pipe') input.stream.destroy();
  else if (input.fd !== 0 && !input.isKept) closeSync(input.fd);
}

/** Whether a read failed because the file was truncated under it. */
export function hasShrunk(error: unknown): boolean {
  return error instanceof UserError && error.message.endsWith(SHRUNK);
}

/** Fills `into` from `offset` on. */
export function readExactly(file: OpenFile, into: Uint8Array, offset: number): void {
  try {
    for (let done = 0; done < into.length; ) {
      const count = readSync(file.fd, into, done, into.length - done, offset + done);
      if (count === 0) throw new Error(SHRUNK);
      done += count;
    }
  } catch (error) {
    throw fileError(`read ${displayName(file.name)}`, error);
  }
}

export function bytesAt(file: OpenFile, from: number, to: number): Buffer {
  const bytes = Buffer.allocUnsafe(to - from);
  readExactly(file, bytes, from);
  return bytes;
}

export async function* fileBytes(file: OpenFile, from: number, pieceBytes: number): AsyncGenerator<Buffer> {
  for (let offset = from; offset < file.size; offset += pieceBytes)
    yield bytesAt(file, offset, Math.min(offset + pieceBytes, file.size));
}

export async function* pipeBytes({ name, stream, pieces }: OpenPipe): AsyncGenerator<Buffer> {
  try {
    yield* pieces ?? stream;
  } catch (error) {
    throw fileError(`read ${displayName(name)}`, error);
  }
}
