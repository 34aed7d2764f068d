/** The files that this process reads: inputs, rule files, lists, tables, labels, detectors. No output may be one. */
import { type BigIntStats, fstatSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { errorCode } from './errors.js';

/** A path, or the descriptor of a standard stream. */
type FileName = string | number;

const filesRead = new Set<FileName>();

/** `device:inode`, which is the same for all the paths and links to one file. */
export function inodeOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

/** Equal for all the paths and links to one file, also for one that is still to come. Undefined for a pipe or a device. */
export function identityOf(name: FileName): string | undefined {
  try {
    const stats =
      typeof name === 'number' ? fstatSync(name, { bigint: true }) : statSync(name, { bigint: true });
    return stats.isFile() ? inodeOf(stats) : undefined;
  } catch (error) {
    return errorCode(error) === 'ENOENT' ? placeOf(name as string) : undefined;
  }
}

function placeOf(path: string): string {
  try {
    return join(realpathSync(dirname(path)), basename(path));
  } catch {
    return resolve(path);
  }
}

export function noteRead(name: FileName): void {
  filesRead.add(typeof name === 'number' ? name : resolve(name));
}

export function isRead(name: FileName): boolean {
  const identity = identityOf(name);
  return identity !== undefined && [...filesRead].some((other) => identityOf(other) === identity);
}
