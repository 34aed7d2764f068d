/** What opening folders, archives and workbooks means for transactions. */
import { bytesAt, displayName, type OpenFile, type OpenInput } from '../../formats/bytes/open.js';
import type { OpenOptions } from '../../formats/containers/options.js';
import { Input } from '../../formats/input.js';
import type { ReadOptions } from '../../formats/options.js';
import { isRowLike } from '../../formats/rows/stray-lines.js';
import { UserError } from '../../model/errors.js';
import { counted, shortened } from '../../model/text.js';

const HEAD_BYTES = 64 * 1024;
const MOST_FAULTS_SHOWN = 20;
const WAYS_OUT = {
  folder: 'move what holds no transactions out of the folder, or begin its name with _',
  archive: 'if some members hold no transactions, unpack the archive and name the others',
};

/** A sheet whose columns are in doubt still counts if any of its first rows has a time and an amount. */
async function mayHoldTransactions(sheet: OpenFile, read: ReadOptions): Promise<boolean> {
  try {
    return (await Input.learn(sheet, read)) !== null;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const lines = bytesAt(sheet, 0, Math.min(sheet.size, HEAD_BYTES)).toString().split('\n');
    return lines.some((line) => isRowLike(line.replaceAll('"', '').split(',')));
  }
}

export function openOptions(read: ReadOptions): OpenOptions {
  return { sheet: read.sheet, mayBeWanted: (sheet) => mayHoldTransactions(sheet, read), leavesPipes: true };
}

/**
 * The files of folders and archives that cannot be read. They stop the run, because going on without one would
 * make its rows late for a checkpoint, and they are all named at once.
 */
export class UnreadableFiles {
  private readonly faults = new Map<OpenFile, UserError>();

  constructor(private readonly fileCount: number) {}

  /** Throws the error again unless it is such a file's. */
  add(file: OpenInput, error: unknown): null {
    if (file.kind === 'pipe' || file.foundIn === undefined || !(error instanceof UserError)) throw error;
    this.faults.set(file, error);
    return null;
  }

  refuse(): void {
    if (this.faults.size === 0) return;
    const files = [...this.faults.keys()];
    const errors = [...this.faults.values()];
    const others = files.slice(MOST_FAULTS_SHOWN).map(({ name }) => displayName(name));
    const ways = new Set(files.map(({ foundIn = 'folder' }) => WAYS_OUT[foundIn]));
    const lines = [
      ...errors.slice(0, MOST_FAULTS_SHOWN).map(({ message }) => message),
      ...(others.length > 0 ? [`and likewise ${shortened(others.join(', '), 1000)}`] : []),
      `${counted(files.length, 'file')} cannot be read, so no row was evaluated; ${[...ways].join('; ')}`,
    ];
    // Daily files want the same options, whereas a stray file is not helped by any.
    const wanted = new Set(
      errors.map(({ cause }) => (cause as UserError | undefined)?.suggestedArgs?.join(' ')),
    );
    const isOneWant = wanted.size === 1 && !wanted.has(undefined) && files.length === this.fileCount;
    if (isOneWant) throw errors[0];
    throw new UserError(lines.join('\n'));
  }
}
