import { isAscii } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { fileError, UserError } from '../model/errors.js';
import { noteRead } from '../model/files-read.js';
import { needRoom } from '../model/heap-room.js';

const CHUNK_BYTES = 64 * 1024;

/** Reads in pieces, so that a device or a pipe that never ends meets the limit too. */
export function readTextFile(path: string, maxBytes: number, what: string): string {
  const chunks: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    noteRead(path);
    for (let total = 0; ; ) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) break;
      total += length;
      if (total > maxBytes) throw tooLarge(path, maxBytes, what);
      chunks.push(chunk.subarray(0, length));
    }
  } catch (error) {
    throw fileError(`read ${path}`, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  const bytes = Buffer.concat(chunks);
  // Text beyond Latin-1 takes two bytes a letter.
  needRoom(path, bytes.length, isAscii(bytes) ? bytes.length : 2 * bytes.length);
  try {
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8', {
      fatal: true,
    }).decode(bytes);
  } catch {
    throw new UserError(`cannot read ${path}: it is not UTF-8 text; save it as UTF-8`);
  }
}

export function tooLarge(path: string, maxBytes: number, what: string): UserError {
  return new UserError(`${path} is over ${maxBytes / 2 ** 20} MiB, the limit for ${what}; split it`);
}
