import { writeSync } from 'node:fs';
import { fileError } from '../../model/errors.js';

/** A disk that fills up takes part of a write without an error; only the next one fails. */
export function writeFully(fd: number, bytes: Uint8Array, name: string): void {
  try {
    for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done);
  } catch (error) {
    throw fileError(`write ${name}`, error);
  }
}
