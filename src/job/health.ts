import { describeNotes } from '../formats/rows/describe-notes.js';
import type { Batch } from '../model/batch.js';
import { MINUTE_MS, SECOND_MS } from '../model/duration.js';
import type { Problem } from '../model/problem.js';
import type { RowDecoder } from '../model/row-decoder.js';
import { counted, formatCount, quote } from '../model/text.js';
import { type RunCounts, rejectedCount } from './run-counts.js';

const CHECK_EVERY_MS = SECOND_MS;
const REPEAT_AFTER_MS = MINUTE_MS;
/** Fewer rows say nothing about most rows. */
const FEWEST_ROWS_TO_JUDGE = 10;
/** A field counts as gone when chance would leave it empty for so many rows less often than this. */
const UNLIKELY = 1e-4;

/** Whether rows have had a value for one field. */
interface FieldRecord {
  filled: number;
  /** Up to the last row that had a value. */
  rows: number;
  emptySince: number;
  longestGap: number;
}

function hasGone({ filled, rows, emptySince, longestGap }: FieldRecord): boolean {
  return filled > 0 && emptySince > 2 * longestGap && (1 - filled / (rows + 1)) ** emptySince < UNLIKELY;
}

/**
 * A live run may never come to its summary, so this says at once when the run has gone blind, and again each
 * minute while that lasts.
 */
export class Health {
  private readonly fields = new Map<string, FieldRecord>();
  private readonly told = new Map<string, { readonly text: string; readonly at: number }>();
  private judged: { read: number; rejected: number; late: number };
  private checkAt: number;

  constructor(
    private readonly counts: RunCounts,
    private readonly warn: (text: string) => void,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.judged = this.tally();
    this.checkAt = now() + CHECK_EVERY_MS;
  }

  /** `watched` are the fields that rules read. */
  see(batch: Batch, from: number, to: number, decoder: RowDecoder, watched: readonly string[]): void {
    for (const name of watched) {
      const index = decoder.fieldNames.indexOf(name);
      const record = this.fields.get(name) ?? { filled: 0, rows: 0, emptySince: 0, longestGap: 0 };
      this.fields.set(name, record);
      for (let row = from; row < to; row++) {
        if (!decoder.hasField(batch, row, index)) record.emptySince++;
        else {
          record.filled++;
          record.rows += record.emptySince + 1;
          if (record.emptySince > record.longestGap) record.longestGap = record.emptySince;
          record.emptySince = 0;
        }
      }
    }
  }

  /** Returns how long until the next check. */
  check(problemsOfRules: () => readonly Problem[]): number {
    const now = this.now();
    if (now < this.checkAt) return this.checkAt - now;
    this.checkAt = now + CHECK_EVERY_MS;
    for (const { subject, text, lasts } of [...problemsOfRules(), ...this.ownProblems()]) {
      const last = this.told.get(subject);
      if (last !== undefined && (now - last.at < REPEAT_AFTER_MS || (last.text === text && !lasts))) continue;
      this.told.set(subject, { text, at: now });
      this.warn(text);
    }
    return CHECK_EVERY_MS;
  }

  hasTold(text: string): boolean {
    return [...this.told.values()].some((last) => last.text === text);
  }

  private tally(): Health['judged'] {
    const { counts } = this;
    return {
      read: counts.read,
      rejected: rejectedCount(counts),
      late: counts.rejected.late + counts.lateEvaluated,
    };
  }

  private *ownProblems(): Generator<Problem> {
    for (const { kind, isWarning, text } of describeNotes(this.counts.notes))
      if (isWarning) yield { subject: kind, text };
    for (const [name, record] of this.fields) {
      if (!hasGone(record)) continue;
      const text = `the last ${counted(record.emptySince, 'row')} had no value for ${quote(name)}, which the rules read; check whether it was renamed`;
      yield { subject: `field ${name}`, text };
    }
    const [before, after] = [this.judged, this.tally()];
    const rows = after.read - before.read;
    if (rows < FEWEST_ROWS_TO_JUDGE) return;
    this.judged = after;
    const [late, rejected] = [after.late - before.late, after.rejected - before.rejected];
    const ofRows = `of the last ${counted(rows, 'row')}`;
    if (late > rows / 2) {
      const text = `${formatCount(late)} ${ofRows} were late; raise --max-delay, or check for a row that is dated ahead`;
      yield { subject: 'late', text, lasts: true };
    } else if (rejected > rows / 2) {
      const text = `${formatCount(rejected)} ${ofRows} were rejected, such as ${this.counts.lastRejection}`;
      yield { subject: 'rejected', text, lasts: true };
    }
  }
}
