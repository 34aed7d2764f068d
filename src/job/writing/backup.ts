import { constants, copyFileSync, existsSync, readFileSync, statSync } from 'node:fs';
import { fileError } from '../../model/errors.js';

/** Copies a file that `text` is about to replace. Returns the copy's path, or undefined if nothing would be lost. */
export function backUp(path: string, text: string): string | undefined {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
    const old = readFileSync(path);
    if (old.length === 0 || old.equals(Buffer.from(text))) return undefined;
    for (let number = 1; ; number++) {
      const copy = `${path}.${number}.bak`;
      if (!existsSync(copy)) copyFileSync(path, copy, constants.COPYFILE_EXCL);
      if (statSync(copy).isFile() && old.equals(readFileSync(copy))) return copy;
    }
  } catch (error) {
    throw fileError(`keep a copy of ${path}`, error);
  }
}
