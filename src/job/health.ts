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

/** A field that earlier runs had counts as gone when so many rows of this one have lacked it. */
const ROWS_TO_MISS_A_FIELD = 100;

/** A flood is a stretch in which most rows are late or rejected. */
type Flood = 'late' | 'rejected';

/** Whether rows have had a value for one field. */
interface FieldRecord {
  filled: number;
  /** How many rows there were up to the last one that had a value. */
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
  /** Requests that got the clock's time. */
  untimedRows = 0;
  private readonly fields = new Map<string, FieldRecord>();
  private readonly told = new Map<string, { readonly text: string; readonly at: number }>();
  private judged: { read: number; rejected: number; late: number };
  private checkAt: number;
  private lastFlood: { readonly kind: Flood; readonly at: number } | undefined;
  private untimed: { readonly field: string; readonly count: number; readonly at: number } | undefined;
  /** The fields that rules wait for, as of the last check. */
  private awaited: readonly string[] = [];
  private expected: readonly string[] = [];

  constructor(
    private readonly counts: RunCounts,
    private readonly warn: (text: string) => void,
    private readonly now: () => number = () => performance.now(),
    /** Requests overtake each other all the time, and nothing can hold them for order. */
    private readonly takesRequests: boolean = false,
  ) {
    this.judged = this.tally();
    this.checkAt = now() + CHECK_EVERY_MS;
  }

  /** The current flood. It expires with time, since a run that is not ready may get no rows that could end it. */
  get flood(): Flood | undefined {
    const { lastFlood } = this;
    return lastFlood && this.now() - lastFlood.at < REPEAT_AFTER_MS ? lastFlood.kind : undefined;
  }

  /** For each field that the rules read, whether rows have stopped bringing it or never did. */
  get goneFields(): [name: string, hasGone: boolean][] {
    const { untimed } = this;
    const gone = new Map(
      [...this.fields].map(([name, record]) => [name, hasGone(record) || this.neverCame(name, record)]),
    );
    for (const name of this.awaited) gone.set(name, true);
    if (untimed !== undefined) gone.set(untimed.field, this.now() - untimed.at < REPEAT_AFTER_MS);
    return [...gone];
  }

  /** `field` is where earlier requests had their time, if they did. Its parts are a date and a time of day. */
  noteUntimed(rows: number, field: readonly string[] | undefined): void {
    this.untimedRows += rows;
    if (field !== undefined)
      this.untimed = { field: field.join(), count: (this.untimed?.count ?? 0) + rows, at: this.now() };
  }

  /** Names the fields that the rules were fitted to before this run had a row. */
  expect(names: readonly string[]): void {
    this.expected = names;
  }

  /** `watched` are the fields that rules read. */
  see(batch: Batch, from: number, to: number, decoder: RowDecoder, watched: readonly string[]): void {
    // Other rules may have been loaded, which read less.
    if (this.fields.size > watched.length)
      for (const name of this.fields.keys()) if (!watched.includes(name)) this.fields.delete(name);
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
    const ofRules = problemsOfRules();
    this.awaited = ofRules.flatMap(({ missingField }) => missingField ?? []);
    for (const { subject, text, lasts } of [...ofRules, ...this.ownProblems()]) {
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

  private neverCame(name: string, { filled, emptySince }: FieldRecord): boolean {
    return filled === 0 && emptySince >= ROWS_TO_MISS_A_FIELD && this.expected.includes(name);
  }

  private tally(): Health['judged'] {
    const { counts } = this;
    return {
      read: counts.read,
      rejected: rejectedCount(counts),
      late:
        counts.rejected.late + counts.lateEvaluated - (this.takesRequests ? (counts.slightlyLate ?? 0) : 0),
    };
  }

  private *ownProblems(): Generator<Problem> {
    for (const { kind, isWarning, text } of describeNotes(this.counts.notes))
      if (isWarning) yield { subject: kind, text };
    for (const [name, record] of this.fields) {
      if (!hasGone(record) && !this.neverCame(name, record)) continue;
      const text = `the last ${counted(record.emptySince, 'row')} had no value for ${quote(name)}, which the rules read; check whether it was renamed`;
      yield { subject: `field ${name}`, text };
    }
    if (this.untimed !== undefined) {
      const { count, field } = this.untimed;
      const text = `${counted(count, 'transaction')} had no ${quote(field)}, which earlier ones had, and got the clock's time; check whether it was renamed, or pass --time to refuse them`;
      yield { subject: 'untimed', text };
    }
    const [before, after] = [this.judged, this.tally()];
    const rows = after.read - before.read;
    if (rows < FEWEST_ROWS_TO_JUDGE) return;
    this.judged = after;
    const [late, rejected] = [after.late - before.late, after.rejected - before.rejected];
    const ofRows = `of the last ${counted(rows, 'row')}`;
    const kind = late > rows / 2 ? 'late' : rejected > rows / 2 ? 'rejected' : undefined;
    this.lastFlood = kind && { kind, at: this.now() };
    if (kind === 'late') {
      const advice = this.takesRequests ? "check the callers' clocks, and" : 'raise --max-delay, or check';
      const text = `${formatCount(late)} ${ofRows} were late; ${advice} for a row that is dated ahead`;
      yield { subject: 'late', text, lasts: true };
    } else if (kind === 'rejected') {
      const text = `${formatCount(rejected)} ${ofRows} were rejected, such as ${this.counts.lastRejection}`;
      yield { subject: 'rejected', text, lasts: true };
    }
  }
}
