import { appendFileSync, existsSync, statSync } from 'node:fs';
import { checksumOfRange } from '../../formats/bytes/checksum.js';
import { withFile } from '../../formats/bytes/open.js';
import { wholeLines } from '../../formats/bytes/whole-lines.js';
import { fileError } from '../../model/errors.js';
import { identityOf } from '../../model/files-read.js';
import { counted } from '../../model/text.js';
import type { Continuation, Destination } from '../writing/destination.js';
import { cutFile, Leftover, type SetAside } from '../writing/leftover.js';
import type { OutputMark, OutputStart, WrittenOutput } from './contents.js';

const TAIL_BYTES = 1024;
const MAX_KNOWN_OUTPUTS = 10_000;
const AT_START: OutputMark = { length: 0, tailChecksum: 0 };

/** 0 for what is missing, or no regular file. */
function sizeOf(path: string): number {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats.size : 0;
  } catch {
    return 0;
  }
}

function markAt(path: string, length: number): OutputMark {
  if (length === 0) return AT_START;
  return {
    length,
    tailChecksum: withFile(path, (file) => checksumOfRange(file, Math.max(0, length - TAIL_BYTES), length)),
  };
}

export function stillHolds(path: string, { length, tailChecksum }: OutputMark): boolean {
  return length <= sizeOf(path) && markAt(path, length).tailChecksum === tailChecksum;
}

/** What a run knows when it opens its outputs. */
interface RunStart {
  /** No run has used the checkpoint, so files are replaced. */
  readonly isNew: boolean;
  /** The last run was cut short, perhaps in the middle of a line. */
  readonly followsCrash: boolean;
  /** This run reads the rows after the last snapshot again. Any other may happen to. */
  readonly willRepeat: boolean;
  /** This run has the lines after the last snapshot in its journal, and adds those that a file lacks. */
  readonly hasJournal: boolean;
}

/** How much of each output file the snapshots vouch for. No whole line is ever deleted from one. */
export class WrittenOutputs {
  /** Where this run's own lines begin. */
  readonly starts = new Map<string, OutputStart>();

  constructor(
    readonly byPath: Map<string, WrittenOutput>,
    private readonly warn: (text: string) => void,
  ) {}

  continuationOf(path: string, run: RunStart): Continuation | undefined {
    const [written, size] = [this.byPath.get(path), sizeOf(path)];
    if (run.isNew) {
      this.starts.set(path, { ...AT_START, wasReplaced: false });
      return undefined;
    }
    const isKnown = written !== undefined && stillHolds(path, written);
    if (!isKnown && (written !== undefined || size > 0)) {
      const fact = written
        ? 'no longer holds what this checkpoint wrote there, which is not written again'
        : 'holds lines that this checkpoint cannot account for, which stay';
      this.warn(`${path} ${fact}; new lines are added at its end`);
    }
    const isAnother =
      !isKnown || (size === written.length && written.identity !== (written.identity && identityOf(path)));
    const vouched = isKnown ? written.length : 0;
    if (run.hasJournal) {
      const end = this.endLastLine(path, vouched, size, run.followsCrash);
      this.starts.set(path, { ...markAt(path, end), wasReplaced: written !== undefined && !isKnown });
      const isSameFile = !isAnother && existsSync(path);
      return { hasLines: end > 0, tail: { start: vouched, isSameFile } };
    }
    if (written?.isOpen && run.willRepeat && isAnother)
      this.warn(
        `${path} was replaced after a run was cut short; that run's last lines may be in the old file and in this one`,
      );
    const isMadeAgain = isKnown && written.isOpen && run.willRepeat;
    const end = isMadeAgain
      ? size
      : this.endLastLine(path, vouched, size, run.followsCrash && (isKnown || written === undefined));
    this.starts.set(path, {
      ...markAt(path, isMadeAgain ? vouched : end),
      wasReplaced: written !== undefined && !isKnown,
    });
    if (!isKnown || end === vouched) return { hasLines: end > 0 };
    const onSetAside = ({ lines, path: aside }: SetAside): void =>
      this.warn(
        `${counted(lines, 'line')} that an unfinished run wrote to ${path} did not come again in this one, and moved to ${aside}`,
      );
    return {
      hasLines: vouched > 0,
      leftover: new Leftover(path, vouched, end, isMadeAgain ? onSetAside : undefined),
    };
  }

  /** `isOpen` says that the run goes on, with rows that can be read again. */
  commit(destinations: ReadonlyMap<string | undefined, Destination>, isOpen: boolean): void {
    for (const [path, destination] of destinations) {
      destination.makeDurable();
      if (path === undefined || !destination.isFile) continue;
      const { leftover } = destination;
      this.byPath.delete(path);
      this.byPath.set(path, {
        ...markAt(path, Math.min(leftover?.offset ?? Number.POSITIVE_INFINITY, sizeOf(path))),
        identity: identityOf(path),
        isOpen: leftover ? leftover.onSetAside !== undefined : isOpen,
      });
    }
    for (const path of this.byPath.keys()) if (this.byPath.size > MAX_KNOWN_OUTPUTS) this.byPath.delete(path);
  }

  /** Half a line is dropped if a crash left it, and ended if somebody else did. Returns the file's length. */
  private endLastLine(path: string, from: number, size: number, isOwn: boolean): number {
    const end = size > from ? withFile(path, (file) => wholeLines(file, from).size) : size;
    if (end === size) return size;
    if (isOwn) {
      cutFile(path, end);
      return end;
    }
    try {
      appendFileSync(path, '\n');
    } catch (error) {
      throw fileError(`write ${path}`, error);
    }
    return size + 1;
  }
}
