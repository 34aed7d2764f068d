import { fstatSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { checksum, checksumOfRange } from '../../formats/bytes/checksum.js';
import { bytesAt, type OpenFile, withFile } from '../../formats/bytes/open.js';
import { inodeOf } from '../../model/files-read.js';
import { MAX_FILES } from '../../model/limits.js';
import type { Bookmark } from '../split.js';

const HEAD_BYTES = 4096;
/** More than a folder may hold, or a file that is still there would be forgotten and read again. */
const MAX_KNOWN_FILES = 2 * MAX_FILES;
const UNPACKED = 'unpacked:';

/** The first `size` bytes of a file, and how far they have been evaluated. Plain data. */
export interface KnownFile {
  readonly name: string;
  path: string;
  size: number;
  checksum: number;
  headChecksum: number;
  /** This and the stamp are the archive's or the workbook's, for what was unpacked from one. */
  inode: string;
  /** While this stays the same, so does the content. */
  stamp: string;
  bookmark: Bookmark | undefined;
  status: 'reading' | 'following' | 'rotated' | 'done' | 'abandoned';
}

export function headChecksum(file: OpenFile, size: number): number {
  return checksumOfRange(file, 0, Math.min(size, HEAD_BYTES));
}

function containerStamp(size: number, sum: number): string {
  return `${UNPACKED}${size}:${sum}`;
}

function marksOf(file: OpenFile): Pick<KnownFile, 'inode' | 'stamp'> {
  const { container } = file;
  if (container) return { inode: container.inode, stamp: containerStamp(container.size, container.checksum) };
  const stats = fstatSync(file.fd, { bigint: true });
  const inode = inodeOf(stats);
  return { inode, stamp: `${inode}:${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}` };
}

/** As `KnownFile.inode` has it. Undefined if the path leads nowhere. */
export function inodeAt(path: string): string | undefined {
  try {
    return inodeOf(statSync(path, { bigint: true }));
  } catch {
    return undefined;
  }
}

export function beginsWith(file: OpenFile, known: KnownFile): boolean {
  if (known.size > file.size || headChecksum(file, known.size) !== known.headChecksum) return false;
  // All members of an archive have one stamp.
  const isUntouched = file.container === undefined && marksOf(file).stamp === known.stamp;
  return isUntouched || checksumOfRange(file, 0, known.size) === known.checksum;
}

/** A member's path goes on from that of its archive. */
function isContainerStillThere({ path, stamp }: KnownFile): boolean {
  let outer = path;
  while (inodeAt(outer) === undefined && outer !== dirname(outer)) outer = dirname(outer);
  const stampOf = (file: OpenFile): string => containerStamp(file.size, checksumOfRange(file, 0, file.size));
  return statSync(outer).isFile() && withFile(outer, stampOf) === stamp;
}

export function isStillThere(known: KnownFile): boolean {
  try {
    if (known.stamp.startsWith(UNPACKED)) return isContainerStillThere(known);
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
    const head = bytesAt(file, 0, Math.min(file.size, HEAD_BYTES));
    const heads = new Map<number, number>();
    const fitsHead = ({ size, headChecksum: expected }: KnownFile): boolean => {
      const length = Math.min(size, HEAD_BYTES);
      if (!heads.has(length)) heads.set(length, checksum(head.subarray(0, length)));
      return heads.get(length) === expected;
    };
    // In a folder that is read again, nearly every file is known as a whole.
    const whole = this.all.findLast(
      (known) => known.size > 0 && known.size === file.size && fitsHead(known) && beginsWith(file, known),
    );
    if (whole !== undefined) return whole;
    const candidates = this.all.filter(
      (known) => known.size > 0 && known.size < file.size && fitsHead(known),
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
