import { fstatSync, statSync } from 'node:fs';
import { UserError } from '../../model/errors.js';
import { inodeOf, noteRead } from '../../model/files-read.js';
import { MAX_ARCHIVE_DEPTH, MAX_FILES } from '../../model/limits.js';
import { counted, formatCount, listOf } from '../../model/text.js';
import { checksumOfRange } from '../bytes/checksum.js';
import { isZip, magicOf, needsWholeFile, peek } from '../bytes/magic.js';
import {
  bytesAt,
  type Container,
  closeInput,
  displayName,
  type OpenFile,
  type OpenInput,
  type OpenPipe,
  openFile,
  openInput,
  pipeBytes,
  STANDARD_INPUT,
} from '../bytes/open.js';
import { spool } from '../bytes/scratch.js';
import { Allowance } from './allowance.js';
import { compareNames, filesUnder } from './folder.js';
import { isHidden, judgeContent, judgeName, PASSED_OVER, type PassedOver } from './found-files.js';
import type { OpenOptions, Say } from './options.js';
import type { Member } from './zip-archive.js';

const SIGNATURE_BYTES = 4096;
const MOST_NAMES_SHOWN = 20;
/** A valid file of these formats is never 0 bytes long. */
const NEVER_EMPTY = /\.(?:zip|xlsx|zst)$/i;

/** What the members of one file on disk have in common. */
interface Unpacking {
  readonly container: Container;
  readonly allowance: Allowance;
  readonly depth: number;
}

function isFolder(name: string): boolean {
  try {
    return name !== STANDARD_INPUT && statSync(name).isDirectory();
  } catch {
    // The error is reported when the file is opened.
    return false;
  }
}

/** Turns one name into the plain inputs that it stands for. */
class Expansion {
  readonly inputs: OpenInput[] = [];
  hasMetWorkbook = false;
  private readonly passed = new Map<PassedOver, string[]>();

  constructor(
    private readonly name: string,
    private readonly options: OpenOptions,
    private readonly say: Say,
  ) {}

  /** `pipe` is the name's, if that is open already. */
  async run(pipe?: OpenPipe): Promise<void> {
    try {
      if (pipe !== undefined) await this.addPipe(pipe);
      else if (isFolder(this.name)) await this.addFolder();
      else await this.addNamed(this.options.copies?.get(this.name) ?? (await openInput(this.name)));
    } catch (error) {
      for (const input of this.inputs) closeInput(input);
      throw error;
    }
    this.tellWhatWasPassedOver();
  }

  /** An empty file or sheet is input with no rows, but this is more likely a wrong path or a missing delivery. */
  get hasFoundNothing(): boolean {
    return this.inputs.length === 0 && !this.hasMetWorkbook && !this.passed.has(PASSED_OVER.empty);
  }

  private async addNamed(input: OpenInput): Promise<void> {
    if (input.kind === 'file') await this.addFile(input);
    else if (this.options.leavesPipes) this.inputs.push(input);
    else await this.addPipe(input);
  }

  private async addPipe(pipe: OpenPipe): Promise<void> {
    const [magic, pieces] = await peek(pipeBytes(pipe));
    if (needsWholeFile(magic)) await this.addFile(await spool(pieces, pipe.name));
    else this.inputs.push({ ...pipe, pieces });
  }

  private async addFolder(): Promise<void> {
    for (const path of filesUnder(this.name, (path, why) => this.passOver(path, why))) {
      const file = openFile(path);
      // An output in the folder is no input, and a shell's redirection has only just made it.
      if (file.size === 0 && !NEVER_EMPTY.test(path)) this.drop(file, PASSED_OVER.empty);
      else if (await this.addFound(file)) noteRead(path);
    }
  }

  /** False if the file is passed over. */
  private async addFound(file: OpenFile, within?: Unpacking): Promise<boolean> {
    const start = bytesAt(file, 0, Math.min(file.size, SIGNATURE_BYTES)).toString();
    const why = await judgeContent(file, start);
    if (why === undefined) await this.addFile({ ...file, foundIn: within ? 'archive' : 'folder' }, within);
    else this.drop(file, why);
    return why === undefined;
  }

  /** Keeps the file, or closes it once what it holds is unpacked. */
  private async addFile(file: OpenFile, within?: Unpacking): Promise<void> {
    if (!isZip(magicOf(file))) {
      this.keep(file, within);
      if (file.size < 4 && NEVER_EMPTY.test(file.name))
        throw new UserError(`${file.name} is empty or cut short; fetch it again`);
      return;
    }
    try {
      await this.addZip(file, within ?? beginUnpacking(file));
    } finally {
      closeInput(file);
    }
  }

  private async addZip(file: OpenFile, within: Unpacking): Promise<void> {
    const [{ listMembers }, { isOfficeFile, readWorkbook }] = await Promise.all([
      import('./zip-archive.js'),
      import('./workbook/read-workbook.js'),
    ]);
    const members = await listMembers(file);
    if (isOfficeFile(members)) {
      this.hasMetWorkbook = true;
      const workbook = { name: file.name, members, allowance: within.allowance };
      for (const sheet of await readWorkbook(workbook, this.options, this.say))
        this.keep({ ...sheet, foundIn: file.foundIn }, within);
    } else if (within.depth < MAX_ARCHIVE_DEPTH) {
      await this.addMembers(displayName(file.name), members, { ...within, depth: within.depth + 1 });
    } else
      throw new UserError(
        `${file.name} lies deeper than the limit of ${MAX_ARCHIVE_DEPTH} archives in each other; unpack the outer one`,
      );
  }

  private async addMembers(archive: string, members: readonly Member[], within: Unpacking): Promise<void> {
    const visible = members.filter(({ path }) => !path.split('/').some(isHidden));
    const wanted = visible.filter(({ path, isLink }) => {
      const reasons = path.split('/').map((name, index, { length }) => judgeName(name, index < length - 1));
      const why = isLink ? PASSED_OVER.special : reasons.find(Boolean);
      if (why !== undefined) this.passOver(`${archive}/${path}`, why);
      return why === undefined;
    });
    // By the stated sizes, before anything is unpacked.
    for (const { size } of wanted) within.allowance.spend(size);
    for (const member of wanted.sort((a, b) => compareNames(a.path, b.path))) {
      const file = await spool(member.read(), `${archive}/${member.path}`);
      // An archive's only file is treated as if the user had named it.
      await (visible.length === 1 ? this.addFile(file, within) : this.addFound(file, within));
    }
  }

  private keep(file: OpenFile, within: Unpacking | undefined): void {
    if (this.inputs.push(within ? { ...file, container: within.container } : file) > MAX_FILES)
      throw new UserError(
        `${displayName(this.name)} holds more than the limit of ${formatCount(MAX_FILES)} files; read it in parts, with one --checkpoint`,
      );
  }

  private drop(file: OpenFile, why: PassedOver): void {
    closeInput(file);
    this.passOver(file.name, why);
  }

  private passOver(name: string, why: PassedOver): void {
    if (!this.passed.has(why)) this.passed.set(why, []);
    this.passed.get(why)?.push(name);
  }

  private tellWhatWasPassedOver(): void {
    for (const [why, names] of this.passed) {
      const more = names.length - MOST_NAMES_SHOWN;
      const shown = [...names.slice(0, MOST_NAMES_SHOWN), ...(more > 0 ? [counted(more, 'more file')] : [])];
      const text = `not read (${why}): ${listOf(shown, 'and')}`;
      const harmless: PassedOver[] = [PASSED_OVER.ownOutput, PASSED_OVER.link, PASSED_OVER.empty];
      if (harmless.includes(why)) this.say.notice(text);
      else this.say.warn(text);
    }
  }
}

function noFileIn(names: readonly string[]): string {
  return `there is no file to read in ${listOf(names.map(displayName), 'or')}; check that the files have come`;
}

function beginUnpacking(file: OpenFile): Unpacking {
  const container = {
    inode: inodeOf(fstatSync(file.fd, { bigint: true })),
    size: file.size,
    checksum: checksumOfRange(file, 0, file.size),
  };
  return { container, allowance: new Allowance(file), depth: 0 };
}

/**
 * Opens files, pipes, folders, zip archives and workbooks as plain inputs, which the caller closes. Members and
 * sheets are whole and verified, in temporary files. If it throws, nothing stays open.
 */
export async function openInputs(
  names: readonly string[],
  options: OpenOptions,
  say: Say,
): Promise<OpenInput[]> {
  if (names.filter((name) => name === STANDARD_INPUT).length > 1)
    throw new UserError('standard input (-) can be read only once; name it once');
  const inputs: OpenInput[] = [];
  const barren: string[] = [];
  let mayHaveSheets = false;
  try {
    for (const name of names) {
      const expansion = new Expansion(name, options, say);
      await expansion.run();
      inputs.push(...expansion.inputs);
      if (expansion.hasFoundNothing) barren.push(name);
      mayHaveSheets ||= expansion.hasMetWorkbook || expansion.inputs[0]?.kind === 'pipe';
    }
  } catch (error) {
    for (const input of inputs) closeInput(input);
    throw error;
  }
  if (barren.length > 0 && barren.length === names.length) throw new UserError(noFileIn(barren));
  if (barren.length > 0) say.warn(noFileIn(barren));
  if (options.sheet !== undefined && !mayHaveSheets)
    say.warn('--sheet has no effect, as no input is a workbook');
  return inputs;
}

/** Waits for a pipe's first bytes. Text stays a pipe; an archive, a workbook or Parquet is read to its end, and becomes files. */
export async function expandPipe(pipe: OpenPipe, options: OpenOptions, say: Say): Promise<OpenInput[]> {
  const expansion = new Expansion(pipe.name, options, say);
  await expansion.run(pipe);
  if (expansion.hasFoundNothing) throw new UserError(noFileIn([pipe.name]));
  return expansion.inputs;
}
