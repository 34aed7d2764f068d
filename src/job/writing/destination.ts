import { closeSync, fstatSync, fsyncSync, openSync } from 'node:fs';
import { bytesAt, withFile } from '../../formats/bytes/open.js';
import { writeFully } from '../../formats/bytes/write-fully.js';
import { errorCode, fileError, UserError } from '../../model/errors.js';
import { identityOf, isRead } from '../../model/files-read.js';
import { lazyPackage } from '../../model/lazy.js';
import { namesTopic } from '../../model/topic.js';
import { BufferedSink } from './buffered-sink.js';
import { cutFile, type Leftover } from './leftover.js';
import type { Tail } from './restored-lines.js';

export type { ByteSink, TextSink } from './buffered-sink.js';

export const STANDARD_OUTPUT = 1;
export const NOT_FOR_A_TERMINAL =
  'Parquet is binary, and cannot be shown on a terminal; name a file with --out';

const tty = lazyPackage<typeof import('node:tty')>('node:tty');

/** Thrown when the reader of standard output has closed it, as `head` does. This is not a failure. */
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

/** How a file that earlier runs have written goes on. */
export interface Continuation {
  /** Whether it has lines before the leftover, and so has its header. */
  readonly hasLines: boolean;
  readonly leftover?: Leftover;
  /** In place of a leftover, for a run whose journal has the lines: where those after the snapshot begin. */
  readonly tail?: { readonly start: number; readonly isSameFile: boolean };
}

/** Calls a write that has thrown again until it succeeds, or throws if waiting will not help. */
export type Retry = (write: () => void, error: unknown) => Promise<void>;

/** With no path, standard output. */
export function refuseIfRead(path: string | undefined): void {
  if (!isRead(path ?? STANDARD_OUTPUT)) return;
  const name = path ?? 'standard output';
  throw new UserError(`${name} is also an input, and writing would destroy it; write to another file`);
}

/** A file or standard output. */
export class Destination extends BufferedSink {
  /** False for a pipe, a terminal or a device. */
  readonly isFile: boolean;
  /** Called when the file has been moved away or deleted, and a new one is begun at its path. */
  onReplaced: () => void = () => {};
  /** With it, a write to a file that fails is undone, and does not end the run. */
  retry: Retry | undefined;
  wasReplaced = false;
  private fd: number;
  private header = '';
  private hasLines: boolean;
  private isDurable = false;
  private end: (() => void) | undefined;

  /** With no path, standard output. With no continuation, a file is replaced. */
  constructor(
    readonly path?: string,
    private readonly continuation?: Continuation,
  ) {
    super();
    if (namesTopic(path)) throw new UserError('this command cannot write to a topic; name a file');
    if (path?.endsWith('.gz'))
      throw new UserError(`cannot write ${path}: output is not packed; pipe it through gzip instead`);
    refuseIfRead(path);
    try {
      this.fd = path === undefined ? STANDARD_OUTPUT : openSync(path, 'a');
      this.isFile = fstatSync(this.fd).isFile();
    } catch (error) {
      throw fileError(`write ${this.name}`, error);
    }
    if (path !== undefined && this.isFile && continuation === undefined) cutFile(path, 0);
    this.hasLines = continuation?.hasLines ?? false;
  }

  get isEmpty(): boolean {
    return !this.hasLines && !this.hasText;
  }

  /** Lines of an earlier run that this one has not made again so far. */
  get leftover(): Leftover | undefined {
    const { leftover } = this.continuation ?? {};
    return leftover?.isOver || this.wasReplaced ? undefined : leftover;
  }

  private get isStream(): boolean {
    return this.path === undefined && !this.isFile;
  }

  private get name(): string {
    return this.path ?? 'standard output';
  }

  writeHeader(text: string): void {
    this.header = text;
    if (this.isEmpty) this.write(text);
  }

  endWith(end: () => void): void {
    if (tty().isatty(this.fd)) throw new UserError(NOT_FOR_A_TERMINAL);
    if (this.continuation !== undefined) {
      throw new UserError(
        `cannot write ${this.name}: a later run on the checkpoint could not add to it; write CSV or NDJSON`,
      );
    }
    this.end = end;
  }

  override discard(): void {
    super.discard();
    this.end = undefined;
  }

  override async flush(): Promise<void> {
    try {
      await super.flush();
    } catch (error) {
      // An ending after a gap would make a broken file look whole.
      this.end = undefined;
      throw error;
    }
  }

  /** Only for a file with a path. */
  readTail(): Tail {
    const { start = 0, isSameFile = true } = this.continuation?.tail ?? {};
    const text = withFile(this.path as string, (file) => bytesAt(file, start, file.size)).toString();
    return { text: text.startsWith(this.header) ? text.slice(this.header.length) : text, isSameFile };
  }

  /** Only for a file. What waits, such as the header, goes first. */
  writeAtOnce(text: string): void {
    if (text === '') return;
    this.write(text);
    for (const bytes of this.takeWaiting()) this.writeToFile(bytes);
  }

  makeDurable(): void {
    if (!this.isFile || this.isDurable) return;
    try {
      fsyncSync(this.fd);
    } catch (error) {
      throw fileError(`write ${this.name}`, error);
    }
    this.isDurable = true;
  }

  close(): void {
    try {
      this.writeEnding();
    } finally {
      this.discard();
      this.closeFile();
    }
  }

  private writeEnding(): void {
    if (this.end === undefined || this.isHeld) return;
    this.end();
    for (const bytes of this.takeWaiting()) {
      // The process lives until standard output has taken it, or its reader has gone.
      if (this.isStream) writeToStandardOutput(bytes).catch(ignore);
      else writeFully(this.fd, bytes, this.name);
    }
  }

  private closeFile(): void {
    try {
      if (this.path !== undefined) closeSync(this.fd);
    } catch (error) {
      throw fileError(`write ${this.name}`, error);
    }
  }

  /** Log rotation renames the file, and may then pack and delete it. Lines that still went there would be lost. */
  private followPath(): void {
    const { path } = this;
    if (path === undefined || !this.isFile || identityOf(path) === identityOf(this.fd)) return;
    this.makeDurable();
    try {
      const fd = openSync(path, 'a');
      closeSync(this.fd);
      this.fd = fd;
    } catch (error) {
      throw fileError(`write ${path}`, error);
    }
    if (this.hasLines && fstatSync(this.fd).size === 0) writeFully(this.fd, Buffer.from(this.header), path);
    this.wasReplaced = true;
    this.onReplaced();
  }

  protected async send(bytes: Buffer): Promise<void> {
    if (this.isStream) {
      this.hasLines = true;
      await writeToStandardOutput(bytes);
    } else if (this.retry === undefined || !this.isFile) this.writeToFile(bytes);
    else await this.writeWithRetry(bytes, this.retry);
  }

  private writeToFile(bytes: Buffer): void {
    // A file that needs an ending is of no use in two parts.
    if (this.end === undefined) this.followPath();
    this.hasLines = true;
    this.isDurable = false;
    writeFully(this.fd, this.leftover?.take(bytes) ?? bytes, this.name);
  }

  private async writeWithRetry(bytes: Buffer, retry: Retry): Promise<void> {
    let rest = bytes;
    const write = (): void => {
      this.followPath();
      const { size } = fstatSync(this.fd);
      try {
        writeFully(this.fd, rest, this.name);
      } catch (error) {
        // Standard output cannot be cut, since its position would stay where it is.
        if (this.path === undefined) rest = rest.subarray(fstatSync(this.fd).size - size);
        else cutFile(this.path, size);
        throw error;
      }
      [this.hasLines, this.isDurable] = [true, false];
    };
    try {
      write();
    } catch (error) {
      await retry(write, error);
    }
  }
}
