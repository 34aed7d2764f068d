import { closeSync, openSync, readSync } from 'node:fs';
import { fileError, UserError } from '../model/errors.js';
import { noteRead } from '../model/files-read.js';

/** For rule files and detectors. `what` reads like "a rule file". */
export function readTextFile(path: string, maxBytes: number, what: string): string {
  // One byte more than the limit is read, so that a device or a pipe that never ends meets it too.
  const bytes = Buffer.allocUnsafe(maxBytes + 1);
  let length = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    noteRead(path);
    for (let count = -1; count !== 0; length += count) {
      if (length > maxBytes) throw tooLarge(path, maxBytes, what);
      count = readSync(descriptor, bytes, length, bytes.length - length, null);
    }
  } catch (error) {
    throw fileError(`read ${path}`, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  const mark = bytes.toString('hex', 0, Math.min(length, 2));
  const encoding = mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes.subarray(0, length));
  } catch {
    throw new UserError(`cannot read ${path}: it is not UTF-8 text; save it as UTF-8`);
  }
}

export function tooLarge(path: string, maxBytes: number, what: string): UserError {
  return new UserError(`${path} is over ${maxBytes / 2 ** 20} MiB, the limit for ${what}; split it`);
}
