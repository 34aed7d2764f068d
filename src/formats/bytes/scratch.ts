import { closeSync, fstatSync, fsyncSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError } from '../../model/errors.js';
import { type OpenFile, readExactly } from './open.js';
import { writeFully } from './write-fully.js';

const MEMORY_BYTES = 8 * 1024 * 1024;
const OWNER_ONLY = 0o600;

/** Bytes that are written once and read back: in memory while they are few, and then on disk. */
export class Scratch {
  size = 0;
  private memory: Buffer = Buffer.alloc(0);

  /** With no arguments, the file is unlinked as soon as it is made, so that even a kill leaves nothing. */
  constructor(
    readonly name: string = `a temporary file in ${tmpdir()} (TMPDIR chooses the folder)`,
    private fd?: number,
  ) {
    if (fd !== undefined) this.size = fstatSync(fd).size;
  }

  /** One that outlives the process. */
  static at(path: string, mode: 'r' | 'w+'): Scratch {
    try {
      return new Scratch(path, openSync(path, mode, OWNER_ONLY));
    } catch (error) {
      throw fileError(`open ${path}`, error);
    }
  }

  append(bytes: Uint8Array): void {
    const size = this.size + bytes.length;
    if (this.fd === undefined && size <= MEMORY_BYTES) {
      if (size > this.memory.length)
        this.memory = Buffer.concat([this.memory], Math.min(2 * size, MEMORY_BYTES));
      this.memory.set(bytes, this.size);
    } else writeFully(this.asFile().fd, bytes, this.name);
    this.size = size;
  }

  /** The result has an ArrayBuffer of its own. */
  read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    if (this.fd === undefined) this.memory.copy(bytes, 0, offset, offset + length);
    else readExactly(this.asFile(), bytes, offset);
    return bytes;
  }

  asFile(): OpenFile {
    if (this.fd === undefined) {
      const path = join(tmpdir(), `fraudctl-${process.pid}-${Math.random().toString(36).slice(2)}`);
      try {
        this.fd = openSync(path, 'wx+', OWNER_ONLY);
        unlinkSync(path);
      } catch (error) {
        throw fileError(`write ${this.name}`, error);
      }
      writeFully(this.fd, this.memory.subarray(0, this.size), this.name);
      this.memory = Buffer.alloc(0);
    }
    return { kind: 'file', name: this.name, fd: this.fd, size: this.size };
  }

  makeDurable(): void {
    try {
      fsyncSync(this.asFile().fd);
    } catch (error) {
      throw fileError(`write ${this.name}`, error);
    }
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }
}

/** Writes the pieces to an unlinked temporary file. The caller closes its `fd`. */
export async function spool(pieces: AsyncIterable<Uint8Array>, name: string): Promise<OpenFile> {
  const scratch = new Scratch();
  try {
    // It ends on disk anyway.
    scratch.asFile();
    for await (const piece of pieces) scratch.append(piece);
    return { ...scratch.asFile(), name };
  } catch (error) {
    scratch.close();
    throw error;
  }
}
