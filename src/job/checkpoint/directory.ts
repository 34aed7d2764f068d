import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Scratch } from '../../formats/bytes/scratch.js';
import { errorCode, fileError, UserError } from '../../model/errors.js';
import { identityOf } from '../../model/files-read.js';
import { quote } from '../../model/text.js';
import type { SortSpace } from '../../sources/progress.js';
import type { Header } from './contents.js';
import { LOCK_NAME, Lock } from './lock.js';
import { followMove } from './moved-folder.js';
import { keepPoints } from './restore-points.js';
import { decodeSnapshot, type Snapshot } from './snapshot-codec.js';
import {
  checkSnapshotFile,
  readSnapshotFile,
  Torn,
  writeSnapshotFile,
  writeSnapshotFileInBackground,
} from './snapshot-file.js';

const SNAPSHOT_NAME = /^snapshot-(\d{12})$/;
const SORTED_NAME = /^sorted-\d{12}$/;
const JOURNAL_NAME = /^journal-\d{12}$/;
const NUMBER_DIGITS = 12;
const UNFINISHED_NAME = 'snapshot.tmp';
/** What a file system or a file browser leaves in any folder. */
const HARMLESS_NAMES = ['lost+found', '.DS_Store', '.gitkeep', '.gitignore'];
const OWNER_ONLY_FOLDER = 0o700;

function numbered(kind: string, number: number): string {
  return `${kind}-${String(number).padStart(NUMBER_DIGITS, '0')}`;
}

function isOwn(name: string): boolean {
  return (
    [SNAPSHOT_NAME, SORTED_NAME, JOURNAL_NAME, LOCK_NAME].some((pattern) => pattern.test(name)) ||
    name === UNFINISHED_NAME
  );
}

function list(path: string, isCreated: boolean): string[] {
  try {
    if (isCreated) mkdirSync(path, { recursive: true, mode: OWNER_ONLY_FOLDER });
    return readdirSync(path);
  } catch (error) {
    if (errorCode(error) === 'EEXIST') throw new UserError(`--checkpoint ${path} is a file; name a folder`);
    throw fileError(`use ${path} as a checkpoint`, error);
  }
}

/** Some network and shared file systems cannot sync a folder. */
function allowUnsyncable(error: unknown): void {
  if (errorCode(error) !== 'EINVAL' && errorCode(error) !== 'ENOTSUP') throw error;
}

type Say = Record<'notice' | 'warn', (text: string) => void>;

/** The folder of a checkpoint: its lock, its snapshots, its journal, and rows that were sorted for them. */
export class CheckpointDirectory implements SortSpace {
  /** The number of the newest snapshot that is whole; 0 if there is none. */
  current = 0;
  private lastNumber = 0;

  private constructor(
    readonly path: string,
    private readonly lock: Lock | undefined,
  ) {}

  /** A run creates the folder. To change or to read it, it must have a snapshot, and reading takes no lock. */
  static async open(
    path: string,
    say: Say,
    purpose: 'run' | 'change' | 'read' = 'run',
  ): Promise<CheckpointDirectory> {
    const names = list(path, purpose === 'run');
    const stranger = names.find((name) => !isOwn(name) && !HARMLESS_NAMES.includes(name));
    if (purpose !== 'run' && !names.some((name) => SNAPSHOT_NAME.test(name)))
      throw new UserError(`${path} holds no snapshot; name the folder that detect had as --checkpoint`);
    if (stranger !== undefined && !names.some(isOwn))
      throw new UserError(
        `${path} is no checkpoint: it holds ${quote(stranger)}; name an empty or new folder`,
      );
    const directory = new CheckpointDirectory(
      path,
      purpose === 'read' ? undefined : await Lock.take(path, say.notice),
    );
    try {
      directory.findNewest(say.warn);
    } catch (error) {
      directory.close();
      throw error;
    }
    return directory;
  }

  get wasLeftByCrash(): boolean {
    return this.lock?.followsDeadProcess ?? false;
  }

  /** The numbers of the snapshots, the newest first. */
  get snapshots(): number[] {
    return this.numbersOf(SNAPSHOT_NAME);
  }

  /** The numbers of the records with which the journal's files begin, the oldest first. */
  get journalFiles(): number[] {
    return this.numbersOf(JOURNAL_NAME).reverse();
  }

  journalPath(firstRecord: number): string {
    return join(this.path, numbered('journal', firstRecord));
  }

  /** The files in it that are not fraudctl's. */
  get otherFiles(): string[] {
    return list(this.path, false).filter((name) => !isOwn(name) && !HARMLESS_NAMES.includes(name));
  }

  pathOf(snapshot: number): string {
    return join(this.path, numbered('snapshot', snapshot));
  }

  /** Whether that is a file of the checkpoint's, or could become one. */
  owns(path: string): boolean {
    const own = [...list(this.path, false), basename(path)].filter(isOwn);
    return own.some((name) => identityOf(join(this.path, name)) === identityOf(path));
  }

  checkLock(): void {
    this.lock?.check();
  }

  /** The newest snapshot, as it applies to the folder today. Nothing if the folder is new. */
  read(notice?: Say['notice']): Snapshot | undefined {
    if (this.current === 0) return undefined;
    const snapshot = this.readAsSaved(this.current);
    const before = followMove(snapshot.header, this.path);
    if (before !== undefined)
      notice?.(`the checkpoint was in ${before}; its inputs and outputs are looked for beside ${this.path}`);
    return { ...snapshot, header: this.withKeptPoints(snapshot.header) };
  }

  /** Reads all of it, so that a rollback never gives up a whole snapshot for a damaged one. */
  readRestorePoint(snapshot: number): Header {
    try {
      return this.withKeptPoints(this.readAsSaved(snapshot).header);
    } catch (error) {
      if (!(error instanceof Torn)) throw error;
      throw new UserError(
        `${this.pathOf(snapshot)} is damaged (${error.message}); delete it to go back to the one before it`,
      );
    }
  }

  readAsSaved(snapshot: number): Snapshot {
    return decodeSnapshot(readSnapshotFile(this.pathOf(snapshot)), this.pathOf(snapshot));
  }

  /** Adds a snapshot. The one before it stays, in case this one is damaged, and so do those in `kept`. */
  write(frames: Iterable<Uint8Array>, kept: readonly number[]): void {
    const previous = this.current;
    this.replace(++this.lastNumber, frames);
    this.current = this.lastNumber;
    this.removeSnapshots((number) => ![this.current, previous, ...kept].includes(number));
  }

  /**
   * Like `write`, without holding the run up. It also removes the journal's files that have no record after
   * `journaled`. No other snapshot may be written meanwhile.
   */
  async writeInBackground(
    frames: Iterable<Uint8Array>,
    kept: readonly number[],
    journaled: number,
  ): Promise<void> {
    const [unfinished, previous] = [join(this.path, UNFINISHED_NAME), this.current];
    try {
      await writeSnapshotFileInBackground(unfinished, frames);
      this.checkLock();
      renameSync(unfinished, this.pathOf(++this.lastNumber));
      await this.syncNames();
      this.current = this.lastNumber;
      const stale = this.snapshots.filter((number) => ![this.current, previous, ...kept].includes(number));
      for (const number of stale.reverse()) await rm(this.pathOf(number));
      const firsts = this.journalFiles;
      for (const [index, first] of firsts.entries())
        if (firsts[index + 1] <= journaled + 1) await rm(this.journalPath(first));
    } catch (error) {
      this.checkLock();
      await rm(unfinished, { force: true }).catch(() => {});
      throw fileError(`write in ${this.path}`, error);
    }
  }

  /** Makes the names of new files durable, without holding the run up. */
  async syncNames(): Promise<void> {
    if (process.platform === 'win32') return;
    const folder = await open(this.path, 'r');
    await folder
      .sync()
      .catch(allowUnsyncable)
      .finally(() => folder.close());
  }

  removeJournal(): void {
    this.remove(this.journalFiles.map((first) => numbered('journal', first)));
  }

  /** The snapshot counts from the rename on. */
  replace(snapshot: number, frames: Iterable<Uint8Array>): void {
    const unfinished = join(this.path, UNFINISHED_NAME);
    this.checkLock();
    try {
      writeSnapshotFile(unfinished, frames);
      this.checkLock();
      renameSync(unfinished, this.pathOf(snapshot));
      this.makeNamesDurable();
    } catch (error) {
      try {
        this.checkLock();
        rmSync(unfinished, { force: true });
      } catch {
        // The next snapshot overwrites the unfinished file.
      }
      throw fileError(`write in ${this.path}`, error);
    }
  }

  /** Makes that snapshot the newest. */
  goBackTo(snapshot: number): void {
    this.removeJournal();
    this.removeSnapshots((number) => number > snapshot);
    this.keepOnly(undefined);
    this.current = snapshot;
  }

  /** The oldest go first, so that a kill in between leaves the newest in force. */
  removeSnapshots(isRemoved: (snapshot: number) => boolean): void {
    this.remove(
      this.snapshots
        .filter(isRemoved)
        .reverse()
        .map((number) => numbered('snapshot', number)),
    );
  }

  create(): ReturnType<SortSpace['create']> {
    const fileName = numbered('sorted', ++this.lastNumber);
    return { fileName, scratch: Scratch.at(join(this.path, fileName), 'w+') };
  }

  open(fileName: string): Scratch | undefined {
    const path = join(this.path, fileName);
    return existsSync(path) ? Scratch.at(path, 'r') : undefined;
  }

  keepOnly(fileName: string | undefined): void {
    const isStale = (name: string): boolean =>
      name === UNFINISHED_NAME || (SORTED_NAME.test(name) && name !== fileName);
    this.remove(list(this.path, false).filter(isStale));
  }

  close(): void {
    this.lock?.release();
  }

  private withKeptPoints(header: Header): Header {
    const there = this.snapshots;
    // The empty checkpoint needs no file, but a rollback must not leap to it over runs that are no longer kept.
    if (header.restorePoints.every(({ snapshot }) => snapshot === 0 || there.includes(snapshot)))
      there.push(0);
    return {
      ...header,
      restorePoints: keepPoints(header.restorePoints, (point) => there.includes(point.snapshot)),
    };
  }

  private numbersOf(pattern: RegExp): number[] {
    const names = list(this.path, false).filter((name) => pattern.test(name));
    return names.map((name) => Number(name.slice(-NUMBER_DIGITS))).sort((a, b) => b - a);
  }

  private remove(names: readonly string[]): void {
    if (names.length === 0) return;
    this.checkLock();
    try {
      for (const name of names) rmSync(join(this.path, name));
    } catch (error) {
      throw fileError(`write in ${this.path}`, error);
    }
  }

  private makeNamesDurable(): void {
    // Windows cannot open a folder, and needs no such step.
    if (process.platform === 'win32') return;
    const fd = openSync(this.path, 'r');
    try {
      fsyncSync(fd);
    } catch (error) {
      allowUnsyncable(error);
    } finally {
      closeSync(fd);
    }
  }

  private findNewest(warn: Say['warn']): void {
    const { snapshots } = this;
    this.lastNumber = Math.max(0, ...snapshots, ...this.numbersOf(SORTED_NAME));
    const faults: string[] = [];
    for (const snapshot of snapshots) {
      const name = numbered('snapshot', snapshot);
      try {
        checkSnapshotFile(this.pathOf(snapshot));
      } catch (error) {
        if (!(error instanceof Torn)) throw error;
        faults.push(`${name}: ${error.message}`);
        continue;
      }
      if (faults.length > 0) {
        warn(
          `the newest snapshot in ${this.path} is damaged (${faults[0]}); going back to ${name}, so what was read after that must be read again`,
        );
      }
      this.current = snapshot;
      return;
    }
    if (faults.length > 0) {
      throw new UserError(
        `the checkpoint ${this.path} is damaged (${faults.join('; ')}); restore it from a backup, or start anew in another folder`,
      );
    }
  }
}
