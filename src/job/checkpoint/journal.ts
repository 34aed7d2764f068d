import { closeSync, fdatasync, ftruncateSync, openSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { checksum } from '../../formats/bytes/checksum.js';
import { writeFully } from '../../formats/bytes/write-fully.js';
import { SECOND_MS } from '../../model/duration.js';
import { fileError, UserError } from '../../model/errors.js';
import { shellWord } from '../../model/text.js';
import type { CheckpointDirectory } from './directory.js';
import { OWNER_ONLY } from './snapshot-file.js';

/** A record begins with its checksum, its length, its number and the length of its head, which is JSON. */
const AT = { checksum: 0, length: 4, number: 8, headLength: 16, head: 20 };
/** A file is read whole when it is replayed. */
const MOST_FILE_BYTES = 64 * 2 ** 20;
const SYNC_EVERY_MS = SECOND_MS;
/** More than the unused end of a disk block, which takes small writes even when the disk is full. */
const PROBE = Buffer.alloc(16 * 1024);

export interface JournalRecord<Head> {
  readonly head: Head;
  readonly body: Buffer;
}

interface OpenJournalFile {
  readonly fd: number;
  size: number;
  /** Where the latest record begins. */
  lastStart: number;
  /** Settles when the syncs that have been begun are over. */
  synced: Promise<void>;
}

/**
 * What has been answered since a snapshot, as numbered records. Each is written before its answers leave, so it
 * outlives the process. It is synced to the disk in the background, within a second.
 */
export class Journal {
  private file: OpenJournalFile | undefined;
  private syncTimer: NodeJS.Timeout | undefined;
  private failure: string | undefined;

  /** `last` is the number of the latest record that the state has taken in. */
  constructor(
    private readonly directory: CheckpointDirectory,
    public last: number,
    private readonly warn: (text: string) => void,
  ) {}

  /**
   * Why the journal cannot be written, if that is still so. It makes a test write, because a server that is not
   * ready gets no requests that would show a recovery.
   */
  checkFailure(): string | undefined {
    if (this.failure === undefined) return undefined;
    try {
      this.write(PROBE);
      this.cutLastWrite();
    } catch {
      // `write` has stored the cause in `failure`.
    }
    return this.failure;
  }

  /** The records after `last`, which follows along. */
  *unread<Head>(): Generator<JournalRecord<Head> & { readonly isLast: boolean }> {
    const records = this.recordsAfter(this.last, this.warn);
    for (let next = records.next(); !next.done; ) {
      const { number, head, body } = next.value;
      if (number > this.last + 1)
        this.warn(
          `the journal in ${this.directory.path} has a gap, so some answered transactions are forgotten`,
        );
      this.last = number;
      next = records.next();
      yield { head: JSON.parse(String(head)), body, isLast: next.done === true };
    }
  }

  /** The heads of the same records, which stay unread. */
  *peek<Head>(): Generator<{ readonly number: number; readonly head: Head }> {
    for (const { number, head } of this.recordsAfter(this.last, () => {}))
      yield { number, head: JSON.parse(String(head)) };
  }

  hasRecordsAfter(last: number, warn = this.warn): boolean {
    return last < this.last || !this.recordsAfter(last, warn).next().done;
  }

  /** For anything that would go on from the snapshot alone, and so lose those records. */
  refuseIfUnread(): void {
    if (!this.hasRecordsAfter(this.last)) return;
    const { path } = this.directory;
    throw new UserError(
      `${path} has answered transactions that are in no snapshot yet; start "fraudctl serve --checkpoint ${shellWord(path)}" ` +
        'with its rules and options, or the program that used it, and stop that cleanly first',
    );
  }

  /** Throws a UserError, and leaves nothing of the record, if it cannot be written whole. */
  append(head: unknown, body: Uint8Array = PROBE.subarray(0, 0)): void {
    const text = JSON.stringify(head);
    const headLength = Buffer.byteLength(text);
    const record = Buffer.allocUnsafe(AT.head + headLength + body.length);
    record.writeUInt32LE(record.length, AT.length);
    record.writeDoubleLE(this.last + 1, AT.number);
    record.writeUInt32LE(headLength, AT.headLength);
    record.write(text, AT.head);
    record.set(body, AT.head + headLength);
    record.writeUInt32LE(checksum(record.subarray(AT.length)), AT.checksum);
    if ((this.file?.size ?? 0) > MOST_FILE_BYTES) this.closeFile();
    this.write(record);
    this.last++;
    this.syncTimer ??= setTimeout(() => this.sync(), SYNC_EVERY_MS).unref();
  }

  /** Undoes the latest `append`, whose transactions got no answer. */
  takeBack(): void {
    this.cutLastWrite();
    this.last--;
  }

  /** The next record begins a new file, so that this one can go once a snapshot has all of it. */
  closeFile(): void {
    const { file } = this;
    if (file === undefined) return;
    this.sync();
    this.file = undefined;
    file.synced.then(() => closeSync(file.fd)).catch(() => {});
  }

  private write(bytes: Buffer): void {
    try {
      this.file ??= this.createFile();
      this.file.lastStart = this.file.size;
      // The file's own name has twelve digits, which would be masked as a card's.
      writeFully(this.file.fd, bytes, `the journal in ${this.directory.path}`);
      this.file.size += bytes.length;
      this.failure = undefined;
    } catch (cause) {
      const error = fileError(`write the journal in ${this.directory.path}`, cause);
      if (this.failure === undefined) this.warn(`${error.message}; no transaction is answered until then`);
      this.failure = error.message;
      this.cutLastWrite();
      throw error;
    }
  }

  private cutLastWrite(): void {
    const { file } = this;
    if (file === undefined) return;
    try {
      ftruncateSync(file.fd, file.lastStart);
      file.size = file.lastStart;
    } catch {
      // Half a record ends its file for a reader, so nothing may follow it.
      this.closeFile();
    }
  }

  /** A file of that name can hold only half a record, or `last` would be past it. */
  private createFile(): OpenJournalFile {
    const path = this.directory.journalPath(this.last + 1);
    closeSync(openSync(path, 'w', OWNER_ONLY));
    const synced = this.directory.syncNames().catch(this.warnOfSync);
    return { fd: openSync(path, 'a'), size: 0, lastStart: 0, synced };
  }

  private sync(): void {
    const { file } = this;
    clearTimeout(this.syncTimer);
    this.syncTimer = undefined;
    if (file !== undefined)
      file.synced = file.synced.then(() => promisify(fdatasync)(file.fd)).catch(this.warnOfSync);
  }

  private readonly warnOfSync = (error: unknown): void =>
    this.warn(fileError(`sync the journal in ${this.directory.path}`, error).message);

  private *recordsAfter(
    last: number,
    warn: (text: string) => void,
  ): Generator<JournalRecord<Buffer> & { readonly number: number }> {
    const { directory } = this;
    const firsts = directory.journalFiles;
    for (const first of firsts.filter(
      (_, index) => (firsts[index + 1] ?? Number.POSITIVE_INFINITY) > last + 1,
    )) {
      const path = directory.journalPath(first);
      for (let rest = readWhole(path); rest.length >= AT.head; ) {
        const length = rest.readUInt32LE(AT.length);
        // A kill may cut the last record short, and then nobody had its answers.
        if (length < AT.head || length > rest.length) break;
        if (checksum(rest.subarray(AT.length, length)) !== rest.readUInt32LE(AT.checksum)) {
          warn(`${path} is damaged, so the transactions at its end are forgotten`);
          break;
        }
        const [number, bodyStart] = [
          rest.readDoubleLE(AT.number),
          AT.head + rest.readUInt32LE(AT.headLength),
        ];
        if (number > last)
          yield { number, head: rest.subarray(AT.head, bodyStart), body: rest.subarray(bodyStart, length) };
        rest = rest.subarray(length);
      }
    }
  }
}

function readWhole(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}
