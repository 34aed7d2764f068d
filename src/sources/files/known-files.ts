import { fstatSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { checksumOfRange } from '../../formats/bytes/checksum.js';
import { type OpenFile, withFile } from '../../formats/bytes/open.js';
import type { Bookmark } from '../split.js';

const HEAD_BYTES = 4096;
const MAX_KNOWN_FILES = 10_000;

/** The first `size` bytes of a file, and how far they have been evaluated. Plain data. */
export interface KnownFile {
  readonly name: string;
  path: string;
  size: number;
  checksum: number;
  headChecksum: number;
  inode: string;
  /** While this stays the same, so does the content. */
  stamp: string;
  bookmark: Bookmark | undefined;
  status: 'reading' | 'following' | 'rotated' | 'done' | 'abandoned';
}

export function headChecksum(file: OpenFile, size: number): number {
  return checksumOfRange(file, 0, Math.min(size, HEAD_BYTES));
}

function marksOf(file: OpenFile): Pick<KnownFile, 'inode' | 'stamp'> {
  const { dev, ino, size, mtimeNs, ctimeNs } = fstatSync(file.fd, { bigint: true });
  return { inode: `${dev}:${ino}`, stamp: `${dev}:${ino}:${size}:${mtimeNs}:${ctimeNs}` };
}

/** As `KnownFile.inode` has it. */
export function inodeAt(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

export function beginsWith(file: OpenFile, known: KnownFile): boolean {
  if (known.size > file.size || headChecksum(file, known.size) !== known.headChecksum) return false;
  return marksOf(file).stamp === known.stamp || checksumOfRange(file, 0, known.size) === known.checksum;
}

export function isStillThere(known: KnownFile): boolean {
  try {
    return statSync(known.path).isFile() && withFile(known.path, (file) => beginsWith(file, known));
  } catch {
    return false;
  }
}

/** Brings a record up to the file's size. The file must begin with it. */
export function extend(known: KnownFile, file: OpenFile): KnownFile {
  return Object.assign(known, marksOf(file), {
    checksum: checksumOfRange(file, known.size, file.size, known.checksum),
    headChecksum: headChecksum(file, file.size),
    size: file.size,
  });
}

/** The inputs that a checkpoint has met, known by their content. */
export class KnownFiles {
  constructor(readonly all: KnownFile[] = []) {}

  /** The longest known content that the file begins with. */
  find(file: OpenFile): KnownFile | undefined {
    const heads = new Map<number, number>();
    const fitsHead = ({ size, headChecksum: expected }: KnownFile): boolean => {
      const length = Math.min(size, HEAD_BYTES);
      if (!heads.has(length)) heads.set(length, headChecksum(file, length));
      return heads.get(length) === expected;
    };
    const candidates = this.all.filter(
      (known) => known.size > 0 && known.size <= file.size && fitsHead(known),
    );
    return candidates
      .reverse()
      .sort((a, b) => b.size - a.size)
      .find((known) => beginsWith(file, known));
  }

  /** A record of the whole file, which goes on from what is known of its start. */
  add(file: OpenFile, start: KnownFile | undefined, status: KnownFile['status']): KnownFile {
    // Content that was read to its end stays known, in case that copy comes again.
    if (start !== undefined && start.status !== 'done' && start.status !== 'rotated')
      this.all.splice(this.all.indexOf(start), 1);
    const { size = 0, checksum = 0, bookmark } = start ?? {};
    const known = {
      name: file.name,
      path: resolve(file.name),
      size,
      checksum,
      headChecksum: 0,
      inode: '',
      stamp: '',
      bookmark,
      status,
    };
    this.all.push(extend(known, file));
    if (this.all.length > MAX_KNOWN_FILES && this.all[0].status !== 'reading') this.all.shift();
    return known;
  }
}
