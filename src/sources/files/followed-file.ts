import { readdirSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isGzip, isZstd, magicOf, needsWholeFile } from '../../formats/bytes/magic.js';
import type { OpenFile } from '../../formats/bytes/open.js';
import type { Input } from '../../formats/input.js';
import { UserError } from '../../model/errors.js';
import { counted } from '../../model/text.js';
import type { Readers } from '../reading/readers.js';
import type { SourceContext } from '../source.js';
import { GrowingFile } from './growing-file.js';
import { beginsWith, inodeAt, type KnownFile, type KnownFiles } from './known-files.js';

const RUN_AGAIN =
  'leave --follow out, and run it now and then with --checkpoint, which reads only what is new';

interface FollowedFileParts {
  readonly context: SourceContext;
  readonly readers: Readers;
  readonly known: KnownFiles;
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    // In the middle of a rotation it may be missing, or not yet ours to see.
    return undefined;
  }
}

/** A name whose file grows, and is now and then rotated away or truncated. */
export class FollowedFile {
  /** The file that an earlier run followed is gone. */
  hasLostRows = false;
  /** The last poll took another file. A snapshot must record it, or a later run could not find it once it is rotated. */
  hasNewFile = false;
  private current: GrowingFile | undefined;
  /** The file before the last rotation, which its writer may not have let go of yet. */
  private predecessor: GrowingFile | undefined;
  private hasLookedBack = false;
  private hasWarned = false;

  constructor(
    private readonly name: string,
    private readonly parts: FollowedFileParts,
  ) {}

  get input(): Input | undefined {
    return this.predecessor?.input ?? this.current?.input;
  }

  /** The file that has lines to read, if any has. The older one goes first. */
  async poll(): Promise<GrowingFile[]> {
    const { readers } = this.parts;
    this.hasNewFile = false;
    if (!this.hasLookedBack) await this.findEarlierFiles();
    // Asked first, so that the old file is read once more after its writer has moved on.
    const atName = statOf(this.name);
    const inode = inodeAt(this.name);
    const { predecessor } = this;
    if (predecessor && !predecessor.isTruncated && (await predecessor.hasGrown(readers)))
      return [predecessor];
    if (this.current === undefined && atName === undefined) {
      if (!this.hasWarned) this.parts.context.warn(`${this.name} is not there; waiting for it`);
      this.hasWarned = true;
      return [];
    }
    let current = this.current ?? this.take(await this.open(this.name));
    if (current.isTruncated) current = this.replace(current, 'was truncated', current.file);
    if (await current.hasGrown(readers)) return [current];
    if (!atName?.size || inode === undefined || inode === current.known.inode) return [];
    const next = await this.open(this.name);
    if (predecessor !== undefined) readers.release(predecessor.file);
    this.predecessor = current;
    current = this.replace(current, 'was rotated', next);
    return (await current.hasGrown(readers)) ? [current] : [];
  }

  private async open(path: string): Promise<OpenFile> {
    if (statOf(path)?.isDirectory())
      throw new UserError(`--follow needs files, and ${path} is a folder; ${RUN_AGAIN}`);
    const source = await this.parts.readers.open(path);
    if (source.kind === 'pipe')
      throw new UserError(`--follow needs files, and ${path} is a pipe; leave --follow out`);
    const magic = magicOf(source);
    if (needsWholeFile(magic) || isZstd(magic) || isGzip(magic))
      throw new UserError(
        `--follow cannot follow ${path}, which is packed, a workbook or Parquet; ${RUN_AGAIN}`,
      );
    return source;
  }

  /** Opens what an earlier run followed under this name, wherever it has been renamed to in the folder. */
  private async findEarlierFiles(): Promise<void> {
    this.hasLookedBack = true;
    const own = this.parts.known.all.filter(({ path }) => path === resolve(this.name));
    const last = own.findLast(({ status }) => status === 'following');
    if (last === undefined) return;
    const folder = dirname(this.name);
    const neighbours = statOf(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
    const sameInode = (known: KnownFile): string[] =>
      neighbours.filter((path) => inodeAt(path) === known.inode);
    const before = own.findLast(({ status, inode }) => status === 'rotated' && inode !== last.inode);
    const rotated = before && (await this.openFirst(before, sameInode(before)));
    if (rotated) this.predecessor = new GrowingFile(rotated, before, undefined);
    // The inode decides first, because a new file may begin with the same header. A copied folder has other inodes.
    const paths = [...sameInode(last), ...(statOf(this.name)?.isFile() ? [this.name] : [])];
    const file = await this.openFirst(last, paths);
    if (file !== undefined) {
      if (inodeAt(file.name) !== inodeAt(this.name)) this.warnOfSkipped(file.name, neighbours);
      this.current = new GrowingFile(
        file,
        this.parts.known.add(this.named(file, last), last, 'following'),
        undefined,
      );
      return;
    }
    last.status = 'abandoned';
    this.hasLostRows = true;
    this.parts.context.warn(
      `${this.name} was replaced while nothing followed it; rows that the old file got in that time are missed`,
    );
  }

  private async openFirst(known: KnownFile, paths: readonly string[]): Promise<OpenFile | undefined> {
    for (const path of paths) {
      const file = await this.open(path);
      if (beginsWith(file, known)) return file;
      this.parts.readers.release(file);
    }
    return undefined;
  }

  private warnOfSkipped(rotated: string, neighbours: readonly string[]): void {
    const own = basename(this.name);
    const stem = own.replace(/\.[^.]*$/, '');
    const changedAt = (path: string): number => statOf(path)?.mtimeMs ?? 0;
    const isRotation = (name: string): boolean =>
      name !== own && name.startsWith(stem) && /^[-._]+\d/.test(name.replace(own, stem).slice(stem.length));
    const followed = [rotated, this.predecessor?.file.name];
    for (const path of neighbours) {
      if (followed.includes(path) || !isRotation(basename(path)) || changedAt(path) < changedAt(rotated))
        continue;
      this.parts.context.warn(
        `${path} seems to have been ${own} while nothing followed it; its rows are not evaluated`,
      );
    }
  }

  /** The file as far as it is known, under the name that is followed. */
  private named(file: OpenFile, start: KnownFile | undefined): OpenFile {
    return { ...file, name: this.name, size: start?.size ?? 0 };
  }

  private take(file: OpenFile, content: OpenFile = file): GrowingFile {
    const { known, context } = this.parts;
    const start = known.find(content);
    const input = (this.current ?? this.predecessor)?.input?.continuedIn({ ...content, name: this.name });
    this.current = new GrowingFile(file, known.add(this.named(file, start), start, 'following'), input);
    this.hasNewFile = true;
    context.requestSnapshot?.();
    return this.current;
  }

  private replace(old: GrowingFile, how: string, file: OpenFile): GrowingFile {
    const { context } = this.parts;
    old.known.status = 'rotated';
    context.notice(`${this.name} ${how}, and is read from its start`);
    if (old.unreadBytes > 0)
      context.warn(
        `${this.name} ended in ${counted(old.unreadBytes, 'byte')} of rows that were not evaluated`,
      );
    return this.take(file, file === old.file ? old.asItIs() : file);
  }
}
