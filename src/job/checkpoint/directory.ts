import { closeSync, fsyncSync, mkdirSync, openSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, fileError, UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import { LOCK_NAME, Lock } from './lock.js';
import {
  checkSnapshotFile,
  readSnapshotFile,
  type SnapshotFrames,
  Torn,
  writeSnapshotFile,
} from './snapshot-file.js';

const SNAPSHOT_NAME = /^snapshot-(\d{12})$/;
const SORTED_NAME = /^sorted-\d{12}$/;
const UNFINISHED_NAME = 'snapshot.tmp';
/** What a file system or a file browser leaves in any folder. */
const HARMLESS_NAMES = ['lost+found', '.DS_Store', '.gitkeep', '.gitignore'];
const OWNER_ONLY_FOLDER = 0o700;

function numbered(kind: string, number: number): string {
  return `${kind}-${String(number).padStart(12, '0')}`;
}

function isOwn(name: string): boolean {
  return (
    [SNAPSHOT_NAME, SORTED_NAME, LOCK_NAME].some((pattern) => pattern.test(name)) || name === UNFINISHED_NAME
  );
}

function listOrCreate(path: string): string[] {
  try {
    mkdirSync(path, { recursive: true, mode: OWNER_ONLY_FOLDER });
    return readdirSync(path);
  } catch (error) {
    if (errorCode(error) === 'EEXIST') throw new UserError(`--checkpoint ${path} is a file; name a folder`);
    throw fileError(`use ${path} as a checkpoint`, error);
  }
}

/** The folder of a checkpoint: its lock, its two newest snapshots, and rows that were sorted for them. */
export class CheckpointDirectory {
  /** The newest snapshot that is whole. */
  private current: string | undefined;
  private lastNumber = 0;

  private constructor(
    readonly path: string,
    private readonly lock: Lock,
  ) {}

  static async open(
    path: string,
    say: Record<'notice' | 'warn', (text: string) => void>,
  ): Promise<CheckpointDirectory> {
    const names = listOrCreate(path);
    const stranger = names.find((name) => !isOwn(name) && !HARMLESS_NAMES.includes(name));
    if (stranger !== undefined && !names.some(isOwn)) {
      throw new UserError(
        `${path} is no checkpoint: it holds ${quote(stranger)}; name an empty or new folder`,
      );
    }
    const directory = new CheckpointDirectory(path, await Lock.take(path, say.notice));
    try {
      directory.findNewest(say.warn);
    } catch (error) {
      directory.close();
      throw error;
    }
    return directory;
  }

  get wasLeftByCrash(): boolean {
    return this.lock.followsDeadProcess;
  }

  /** Nothing if the folder is new. */
  read(): SnapshotFrames | undefined {
    return this.current === undefined ? undefined : readSnapshotFile(join(this.path, this.current));
  }

  newSortedName(): string {
    return numbered('sorted', ++this.lastNumber);
  }

  /** The snapshot counts from the rename on. `sorted` names the file of sorted rows that it needs. */
  write(frames: Iterable<Uint8Array>, sorted: string | undefined): void {
    const unfinished = join(this.path, UNFINISHED_NAME);
    const name = numbered('snapshot', ++this.lastNumber);
    try {
      writeSnapshotFile(unfinished, frames);
      renameSync(unfinished, join(this.path, name));
      this.makeNamesDurable();
      for (const other of readdirSync(this.path)) {
        const isStale = SNAPSHOT_NAME.test(other)
          ? other !== name && other !== this.current
          : SORTED_NAME.test(other) && other !== sorted;
        if (isStale) rmSync(join(this.path, other));
      }
    } catch (error) {
      try {
        rmSync(unfinished, { force: true });
      } catch {
        // The next snapshot overwrites it.
      }
      throw fileError(`write in ${this.path}`, error);
    }
    this.lock.removeDead();
    this.current = name;
  }

  close(): void {
    this.lock.release();
  }

  private makeNamesDurable(): void {
    // Windows cannot open a folder, and needs no such step.
    if (process.platform === 'win32') return;
    const fd = openSync(this.path, 'r');
    try {
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  }

  private findNewest(warn: (text: string) => void): void {
    const names = readdirSync(this.path);
    const snapshots = names
      .filter((name) => SNAPSHOT_NAME.test(name))
      .sort()
      .reverse();
    const numbers = names
      .filter((name) => SNAPSHOT_NAME.test(name) || SORTED_NAME.test(name))
      .map((name) => Number(name.slice(-12)));
    this.lastNumber = Math.max(0, ...numbers);
    const faults: string[] = [];
    for (const name of snapshots) {
      try {
        checkSnapshotFile(join(this.path, name));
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
      this.current = name;
      return;
    }
    if (faults.length > 0) {
      throw new UserError(
        `the checkpoint ${this.path} is damaged (${faults.join('; ')}); restore it from a backup, or start anew in another folder`,
      );
    }
  }
}
