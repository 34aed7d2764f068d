import { fstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { OpenFile } from '../../formats/bytes/open.js';
import { wholeLines } from '../../formats/bytes/whole-lines.js';
import type { Input } from '../../formats/input.js';
import { UserError } from '../../model/errors.js';
import { counted } from '../../model/text.js';
import {
  beginsWith,
  extend,
  headChecksum,
  type KnownFile,
  type KnownFiles,
} from '../checkpoint/known-files.js';
import { checksumOfRange } from '../checksum.js';
import type { RunContext } from '../run-context.js';

const TAIL_BYTES = 256;

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    // In the middle of a rotation it may be missing, or not yet ours to see.
    return undefined;
  }
}

function tailChecksum(file: OpenFile, size: number): number {
  return checksumOfRange(file, Math.max(0, size - TAIL_BYTES), size);
}

/** A name whose file grows, and is now and then rotated away or truncated. */
export class FollowedFile {
  input: Input | undefined;
  known: KnownFile | undefined;
  /** The file before the last rotation, which its writer may not have let go of yet. */
  predecessor: FollowedFile | undefined;
  private file: OpenFile | undefined;
  private tail = 0;
  private seenSize = 0;
  private hasNews = false;
  private hasWarned = false;

  constructor(
    private readonly name: string,
    private readonly context: RunContext,
    private readonly files: KnownFiles,
  ) {}

  /** True if `input` now has lines after the bookmark in `known`. */
  async poll(): Promise<boolean> {
    // Asked first, so that the old file is read once more after its writer has moved on.
    const atName = statOf(this.name);
    if (this.file === undefined && !(await this.begin(atName))) return false;
    if (await this.hasGrown()) return true;
    const { ino, dev } = fstatSync((this.file as OpenFile).fd);
    if (atName === undefined || atName.size === 0 || (atName.ino === ino && atName.dev === dev)) return false;
    if (this.predecessor !== undefined) this.context.readers.release(this.predecessor.file as OpenFile);
    const { file, input, known, tail, seenSize } = this;
    this.predecessor = Object.assign(new FollowedFile(this.name, this.context, this.files), {
      file,
      input,
      known,
      tail,
      seenSize,
    });
    this.leave('was rotated');
    this.take(await this.open(this.name));
    return this.hasGrown();
  }

  private async open(path: string): Promise<OpenFile> {
    const [source] = await this.context.readers.open([path]);
    if (source.kind !== 'file')
      throw new UserError(`--follow needs files, and ${path} is a pipe; leave --follow out`);
    this.context.outputs.protect(source);
    return source;
  }

  private async begin(atName: Stats | undefined): Promise<boolean> {
    const rotated = await this.findRotated(atName);
    if (rotated === undefined && atName === undefined) {
      if (!this.hasWarned) this.context.client.warn(`${this.name} is not there; waiting for it`);
      this.hasWarned = true;
      return false;
    }
    this.take(rotated ?? (await this.open(this.name)));
    return true;
  }

  /** The file that was being followed, if it was renamed while nothing ran. */
  private async findRotated(atName: Stats | undefined): Promise<OpenFile | undefined> {
    const last = this.files.all.findLast(
      ({ path, status }) => status === 'following' && path === resolve(this.name),
    );
    const isLast = (stats: Stats | undefined): boolean => `${stats?.dev}:${stats?.ino}` === last?.inode;
    if (last === undefined) return undefined;
    const folder = dirname(this.name);
    const neighbours =
      statOf(folder) === undefined ? [] : readdirSync(folder).map((name) => join(folder, name));
    for (const path of [
      ...(atName?.isFile() ? [this.name] : []),
      ...neighbours.filter((other) => isLast(statOf(other))),
    ]) {
      const file = await this.open(path);
      if (beginsWith(file, last)) {
        if (path !== this.name) this.warnOfSkipped(path, neighbours);
        return file;
      }
      this.context.readers.release(file);
    }
    last.status = 'abandoned';
    this.context.client.warn(
      `${this.name} was replaced while nothing followed it; rows that the old file got in that time are missed`,
    );
    return undefined;
  }

  private warnOfSkipped(rotated: string, neighbours: readonly string[]): void {
    const own = basename(this.name);
    const stem = own.replace(/\.[^.]*$/, '');
    const changedAt = (path: string): number => statOf(path)?.mtimeMs ?? 0;
    const isRotation = (name: string): boolean =>
      name !== own && name.startsWith(stem) && /^[-._]+\d/.test(name.replace(own, stem).slice(stem.length));
    for (const path of neighbours) {
      if (path === rotated || !isRotation(basename(path)) || changedAt(path) < changedAt(rotated)) continue;
      this.context.client.warn(
        `${path} seems to have been ${own} while nothing followed it; its rows are not evaluated`,
      );
    }
  }

  private take(file: OpenFile): void {
    const start = this.files.find(file);
    this.file = file;
    this.known = this.files.add({ ...file, name: this.name, size: start?.size ?? 0 }, start, 'following');
    this.tail = tailChecksum(file, this.known.size);
    this.seenSize = this.known.size;
    this.hasNews = start !== undefined;
    this.input = this.input?.continuedIn({ ...file, name: this.name });
  }

  private leave(how: string): void {
    const { client } = this.context;
    const known = this.known as KnownFile;
    known.status = 'rotated';
    client.notice(`${this.name} ${how}, and is read from its start`);
    const unread = this.seenSize - (known.bookmark?.position.offset ?? known.size);
    if (unread > 0)
      client.warn(
        `${this.name} ended in ${counted(unread, 'byte')} of an unfinished row, which was not evaluated`,
      );
  }

  async hasGrown(): Promise<boolean> {
    const file = {
      ...(this.file as OpenFile),
      name: this.name,
      size: fstatSync((this.file as OpenFile).fd).size,
    };
    const { size, headChecksum: head } = this.known as KnownFile;
    if (file.size < size || tailChecksum(file, size) !== this.tail || headChecksum(file, size) !== head) {
      this.leave('was truncated');
      const opened = this.file;
      this.take(file);
      this.file = opened;
    }
    const known = this.known as KnownFile;
    const whole = file.size === this.seenSize ? { ...file, size: known.size } : wholeLines(file, known.size);
    this.seenSize = file.size;
    if (whole.size === known.size && !this.hasNews) return false;
    this.hasNews = false;
    extend(known, whole);
    this.tail = tailChecksum(whole, whole.size);
    this.input ??= (await this.context.readers.learn([whole], true))[0];
    if (this.input === undefined) return false;
    if (!this.input.isPlainFile) {
      throw new UserError(
        `--follow cannot follow ${this.name}, which is packed or in another encoding than UTF-8; pipe it in instead`,
      );
    }
    this.input.source = whole;
    return true;
  }
}
