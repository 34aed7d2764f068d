import { closeSync, fstatSync, fsyncSync, openSync, truncateSync } from 'node:fs';
import { bytesAt, withFile } from '../../formats/bytes/open.js';
import { wholeLines } from '../../formats/bytes/whole-lines.js';
import { writeFully } from '../../formats/bytes/write-fully.js';
import { LF } from '../../formats/records/ascii.js';
import { errorCode, fileError } from '../../model/errors.js';

const PIECE_BYTES = 1024 * 1024;

export interface SetAside {
  readonly path: string;
  readonly lines: number;
}

function createBeside(path: string, ending: string, mode: number): [path: string, fd: number] {
  for (let number = 1; ; number++) {
    const name = `${path}.${ending}-${number}`;
    try {
      return [name, openSync(name, 'wx', mode)];
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw fileError(`write ${name}`, error);
    }
  }
}

/** Returns the path of a new file beside that one, which is no more readable than it. */
export function writeBeside(path: string, ending: string, text: string): string {
  const mode = withFile(path, (file) => fstatSync(file.fd).mode);
  const [name, fd] = createBeside(path, ending, mode);
  try {
    writeFully(fd, Buffer.from(text), name);
  } finally {
    closeSync(fd);
  }
  return name;
}

export function cutFile(path: string, length: number): void {
  try {
    // By its name, because Windows cannot cut a file that is open for appending.
    truncateSync(path, length);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

/** Moves a file's whole lines from that offset on to a new file beside it. Undefined if there are none. */
export function setAside(path: string, from: number, ending: string): SetAside | undefined {
  const moved = withFile(path, (file) => {
    const end = wholeLines(file, from).size;
    if (end === from) return undefined;
    const [name, fd] = createBeside(path, ending, fstatSync(file.fd).mode);
    let lines = 0;
    try {
      for (let offset = from; offset < end; offset += PIECE_BYTES) {
        const piece = bytesAt(file, offset, Math.min(offset + PIECE_BYTES, end));
        for (let at = piece.indexOf(LF); at >= 0; at = piece.indexOf(LF, at + 1)) lines++;
        writeFully(fd, piece, name);
      }
      fsyncSync(fd);
    } catch (error) {
      throw fileError(`write ${name}`, error);
    } finally {
      closeSync(fd);
    }
    return { path: name, lines };
  });
  cutFile(path, from);
  return moved;
}

/**
 * The lines that an earlier run wrote to a file after its last snapshot. A run that reads the same rows makes the
 * same lines, so they are compared instead of written, and none is ever missing from the file or in it twice.
 */
export class Leftover {
  /** How far the file has been made again. */
  offset: number;

  /** With `onSetAside`, the lines that do not come again are moved out of the file. Otherwise they stay. */
  constructor(
    private readonly path: string,
    private readonly start: number,
    private readonly end: number,
    readonly onSetAside: ((moved: SetAside) => void) | undefined,
  ) {
    this.offset = start;
  }

  get isOver(): boolean {
    return this.offset >= this.end;
  }

  /** Returns what of these bytes is still to be added to the file. */
  take(bytes: Buffer): Buffer {
    const old = withFile(this.path, (file) =>
      bytesAt(file, this.offset, Math.min(this.end, this.offset + bytes.length)),
    );
    let same = 0;
    while (same < old.length && old[same] === bytes[same]) same++;
    this.offset += same;
    return same === old.length ? bytes.subarray(same) : Buffer.concat([this.settle(), bytes.subarray(same)]);
  }

  /** The rest will not come again. Returns the start of a line that had been the same so far. */
  settle(): Buffer {
    const { path, start, offset, onSetAside } = this;
    const [lineStart, begun, wholeEnd] = withFile(path, (file) => {
      const from = wholeLines({ ...file, size: offset }, start).size;
      return [from, bytesAt(file, from, offset), wholeLines(file, from).size] as const;
    });
    const moved = onSetAside && setAside(path, lineStart, 'set-aside');
    if (moved) onSetAside(moved);
    else if (onSetAside === undefined) cutFile(path, wholeEnd);
    this.offset = this.end;
    return begun;
  }
}
