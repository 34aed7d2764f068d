import { closeSync, fstatSync, fsyncSync, ftruncateSync, openSync } from 'node:fs';
import { errorCode, fileError, UserError } from '../../model/errors.js';
import { Scratch } from './scratch.js';
import { writeFully } from './write-fully.js';

const PIECE_LENGTH = 256 * 1024;
/** Text is turned into bytes while its parts are still in the processor's cache. */
const TEXT_LENGTH = 8 * 1024;
const STANDARD_OUTPUT = 1;

export interface TextSink {
  write(text: string): void;
  /** False if the file goes on from an earlier run, and so has its header. */
  readonly isEmpty: boolean;
  /** Whether the next flush will show something. */
  readonly hasPending: boolean;
}

/** The reader of standard output has closed it, which is its way to say that it has enough. */
export class ReaderGone extends Error {}

function writeToStandardOutput(bytes: Uint8Array): Promise<void> {
  const { stdout } = process;
  // The callback gets the error too.
  if (!stdout.listeners('error').includes(ignore)) stdout.on('error', ignore);
  return new Promise((resolve, reject) =>
    stdout.write(bytes, (error) => {
      if (!error) resolve();
      else if (errorCode(error) === 'EPIPE' || errorCode(error) === 'ECONNRESET') reject(new ReaderGone());
      else reject(fileError('write standard output', error));
    }),
  );
}

function ignore(): void {}

/** A file or standard output. Text gathers until `flush`, which waits for a slow reader. */
export class Destination implements TextSink {
  /** Bytes written, with those kept from an earlier run. */
  length: number;
  /** False for a pipe, a terminal or a device. */
  readonly isFile: boolean;
  private readonly fd: number;
  private text = '';
  private pieces: Buffer[] = [];
  private held: Scratch | undefined;
  private durableLength = -1;

  /** With no path, standard output. The first `keptBytes` of a file stay. */
  constructor(
    readonly path?: string,
    keptBytes: number = 0,
  ) {
    if (path?.endsWith('.gz'))
      throw new UserError(`cannot write ${path}: output is not packed; pipe it through gzip instead`);
    try {
      this.fd = path === undefined ? STANDARD_OUTPUT : openSync(path, 'a');
      this.isFile = fstatSync(this.fd).isFile();
      if (path !== undefined && this.isFile) ftruncateSync(this.fd, keptBytes);
    } catch (error) {
      throw fileError(`write ${this.name}`, error);
    }
    this.length = keptBytes;
  }

  get isEmpty(): boolean {
    return this.length + this.text.length + this.pieces.length + (this.held?.size ?? 0) === 0;
  }

  get hasPending(): boolean {
    return this.held === undefined && this.text.length + this.pieces.length > 0;
  }

  private get name(): string {
    return this.path ?? 'standard output';
  }

  write(text: string): void {
    this.text += text;
    if (this.text.length >= TEXT_LENGTH) this.cutPiece();
  }

  /** Drops what is held, and keeps all that follows back until `release`. */
  hold(): void {
    this.discard();
    this.held = new Scratch();
  }

  discard(): void {
    this.held?.close();
    this.held = undefined;
    this.text = '';
    this.pieces = [];
  }

  async release(): Promise<void> {
    const { held } = this;
    this.held = undefined;
    for (let offset = 0; held !== undefined && offset < held.size; offset += PIECE_LENGTH) {
      await this.send(held.read(offset, Math.min(PIECE_LENGTH, held.size - offset)));
    }
    held?.close();
    await this.flush();
  }

  async flush(): Promise<void> {
    if (this.text !== '') this.cutPiece();
    while (this.pieces.length > 0) {
      const piece = Buffer.concat(this.pieces.splice(0, PIECE_LENGTH / TEXT_LENGTH));
      if (this.held === undefined) await this.send(piece);
      else this.held.append(piece);
    }
  }

  makeDurable(): void {
    if (!this.isFile || this.length === this.durableLength) return;
    try {
      fsyncSync(this.fd);
    } catch (error) {
      throw fileError(`write ${this.name}`, error);
    }
    this.durableLength = this.length;
  }

  close(): void {
    this.discard();
    try {
      if (this.path !== undefined) closeSync(this.fd);
    } catch (error) {
      throw fileError(`write ${this.name}`, error);
    }
  }

  private cutPiece(): void {
    this.pieces.push(Buffer.from(this.text));
    this.text = '';
  }

  private async send(bytes: Buffer): Promise<void> {
    if (this.path === undefined && !this.isFile) await writeToStandardOutput(bytes);
    else writeFully(this.fd, bytes, this.name);
    this.length += bytes.length;
  }
}
