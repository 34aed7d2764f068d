import { UserError } from '../../model/errors.js';
import { counted } from '../../model/text.js';
import { namesTopic } from '../../model/topic.js';
import type { Journal } from '../checkpoint/journal.js';
import type { Attempt } from '../settings.js';
import { type ByteSink, Destination, type TextSink } from '../writing/destination.js';
import { writeBeside } from '../writing/leftover.js';
import { linesToRestore } from '../writing/restored-lines.js';
import type { OutcomeHead } from './journal-heads.js';

/** The journal's name for the alerts' output, whose path may change between runs. Side outputs go by their paths. */
const ALERTS = '';
/** In a snapshot: the last record whose lines were in the files by then, if that is later than the state's. */
const RESTORED = 'restoredLines';

interface Output {
  readonly path: string | undefined;
  readonly sink: TextSink & ByteSink;
  /** What the rules have made since the last `commit`. */
  made: string;
  /** The lines that the journal has beyond the snapshot, with how often the replay has yet to make each. */
  readonly journaled: Map<string, number>;
  /** What the replay made and the journal does not have. */
  readonly unraised: string[];
  /** The end of a file, as far as the journal does not account for it. */
  surplus: string;
}

function linesIn(text: string): string[] {
  return text.match(/[^\n]*\n/g) ?? [];
}

/**
 * Puts a server's output lines into the journal before their answers leave. After a crash the rules or their lists
 * may have changed, so lines are restored from there, and the replay only builds state.
 */
export class JournaledOutputs {
  private readonly outputs = new Map<string, Output>();
  private isReplaying: boolean;
  private hasMade = false;
  private hasUnwritten = false;

  constructor(
    private readonly journal: Journal,
    private readonly warn: (text: string) => void,
  ) {
    this.isReplaying = journal.hasRecordsAfter(journal.last, () => {});
  }

  /** Whether `commit` or `noteWritten` has something to do. */
  get hasLines(): boolean {
    return this.hasMade || this.hasUnwritten;
  }

  /** The same attempt, whose outputs go through the journal. */
  wrap(attempt: Attempt): Attempt {
    const open = (name: string, path: string | undefined): Output => {
      const output = this.outputs.get(name) ?? {
        path,
        sink: attempt.open(path),
        made: '',
        journaled: new Map(),
        unraised: [],
        surplus: '',
      };
      this.outputs.set(name, output);
      return output;
    };
    return {
      ...attempt,
      open: (path) => this.sinkOf(open(ALERTS, path)),
      openJson: (path) => {
        const output = open(path ?? '-', path);
        return (value) => this.add(output, `${JSON.stringify(value ?? null)}\n`);
      },
    };
  }

  /** Writes the journal's lines that the outputs lack. Call it once they are open, before the first snapshot. */
  restore(memory: Map<string, unknown>): void {
    const restored = (memory.get(RESTORED) as number | undefined) ?? 0;
    memory.delete(RESTORED);
    if (!this.isReplaying || this.outputs.size === 0) return;
    const records = [...this.journal.peek<Partial<OutcomeHead>>()].filter(
      ({ head }) => head.lines !== undefined || head.isWritten,
    );
    const written = records.findLast(({ head }) => head.isWritten)?.number ?? 0;
    for (const [name, output] of this.outputs) {
      const textOf = (after: number, upTo = Number.POSITIVE_INFINITY): string =>
        records
          .map(({ head, number }) => (number > after && number <= upTo && head.lines?.[name]) || '')
          .join('');
      const { sink, journaled, path } = output;
      const all = textOf(0);
      for (const line of linesIn(all)) journaled.set(line, (journaled.get(line) ?? 0) + 1);
      if (sink instanceof Destination && sink.isFile && path !== undefined) {
        const texts = [textOf(restored, written), textOf(Math.max(restored, written))] as const;
        const { missing, surplus } = linesToRestore(sink.readTail(), ...texts);
        sink.writeAtOnce(missing);
        output.surplus = surplus;
      } else if (namesTopic(path) && all !== '' && !all.startsWith('{'))
        throw new UserError(
          'the journal has alerts that are not JSON; start once with the --out of the last run, and stop that cleanly',
        );
      else sink.write(all);
    }
    memory.set(RESTORED, records.at(-1)?.number ?? 0);
  }

  /** From here on, what the rules make is written. */
  endReplay(): void {
    this.isReplaying = false;
    for (const { sink, journaled, unraised, path } of this.outputs.values()) {
      journaled.clear();
      if (unraised.length === 0) continue;
      const isFile = sink instanceof Destination && sink.isFile && sink.path !== undefined;
      const place = isFile
        ? `see ${writeBeside(path as string, 'not-raised', unraised.join(''))}`
        : `the first is: ${unraised[0].trimEnd()}`;
      this.warn(
        'the rules, their lists or the options have changed since the last run, whose answers and alerts stand. ' +
          `Today's would have given its last transactions ${counted(unraised.length, 'other line')} of output, ` +
          `which may suppress later alerts; ${place}`,
      );
      unraised.length = 0;
    }
  }

  /** For rows whose outcome the journal lacks. Drops the lines that a file has already, and counts the others. */
  keepNewLines(): number {
    let count = 0;
    for (const output of this.outputs.values()) {
      if (output.surplus.endsWith(output.made)) output.made = '';
      count += linesIn(output.made).length;
    }
    return count;
  }

  /** Journals what has been made, with the rest of the outcome, and hands it to the outputs. */
  commit(outcome: Omit<OutcomeHead, 'lines'>): void {
    if (!this.hasMade && outcome.answers === undefined) return;
    let lines: Record<string, string> | undefined;
    for (const [name, output] of this.hasMade ? this.outputs : []) {
      if (output.made === '') continue;
      lines = { ...lines, [name]: output.made };
      output.sink.write(output.made);
      output.made = '';
      this.hasUnwritten = true;
    }
    this.hasMade = false;
    this.append({ ...outcome, lines });
  }

  /** For rows that have got no answer, and have not counted. */
  discard(): void {
    for (const output of this.outputs.values()) output.made = '';
    this.hasMade = false;
  }

  /** Call it after a flush. A file may be rotated away, and then only this record says that it had its lines. */
  noteWritten(): void {
    if (this.hasUnwritten) this.append({ isWritten: true });
    this.hasUnwritten = false;
  }

  private append(head: OutcomeHead): void {
    try {
      this.journal.append(head);
    } catch {
      // The rows are in the journal, and a start decides again on last rows that have no outcome.
    }
  }

  private add(output: Output, text: string): void {
    if (!this.isReplaying) {
      output.made += text;
      this.hasMade = true;
      return;
    }
    for (const line of linesIn(text)) {
      const count = output.journaled.get(line) ?? 0;
      if (count === 0) output.unraised.push(line);
      else output.journaled.set(line, count - 1);
    }
  }

  private sinkOf(output: Output): TextSink & ByteSink {
    const { sink } = output;
    return {
      write: (text) => this.add(output, text),
      writeHeader: (text) => sink.writeHeader(text),
      writeBytes: (bytes) => sink.writeBytes(bytes),
      endWith: (end) => sink.endWith(end),
      get hasPending() {
        return sink.hasPending;
      },
    };
  }
}
