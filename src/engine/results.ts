import type { Alert, AlertValue, Severity } from '../model/alert.js';
import type { Decision, Stance } from '../model/decision.js';
import type { Transaction } from '../model/transaction.js';
import type { TraceEvent } from '../runtime/tracer.js';
import { MAX_ROWS } from './kernels/assembly/layout.js';

export interface RuleCounts {
  seen: number;
  matches: number;
  alerts: number;
  undecided: number;
}

export function emptyRuleCounts(): RuleCounts {
  return { seen: 0, matches: 0, alerts: 0, undecided: 0 };
}

/** A rule's place in the plan. */
export interface Origin extends Stance {
  readonly id: string;
  /** 0 for the run's own rules, and from 1 for the sets that are compared with them. */
  readonly set: number;
  /** The rule's index in its set. */
  readonly index: number;
  readonly counts: RuleCounts;
}

const NO_VALUES: Alert['values'] = Object.freeze({});
const NO_TRANSACTIONS: readonly Transaction[] = Object.freeze([]);

/** A rule has matched. It is also the alert, if it raises one, and only then must it have all the details. */
export class Match implements Alert {
  readonly rule: string;
  accountId: string | null = null;
  decision: Decision | null = null;
  /** Set where suppression and details must wait for the row's decision. `noteMatch` calls `Suppression.noteMatch`. */
  noteMatch: (() => number) | undefined = undefined;
  addDetails: (() => void) | undefined = undefined;
  message = '';
  values: Readonly<Record<string, AlertValue>> = NO_VALUES;
  transactions: readonly Transaction[] = NO_TRANSACTIONS;

  /** A suppressed match flags its row and adds to the row's score, but raises no alert. */
  constructor(
    readonly origin: Origin,
    readonly key: string,
    readonly time: number,
    readonly severity: Severity,
    readonly score: number,
    public suppressed: boolean,
  ) {
    this.rule = origin.id;
  }

  setTransactions(transactions: readonly Transaction[]): void {
    this.transactions = transactions;
    this.accountId = (transactions.length > 0 && transactions[transactions.length - 1].accountId) || null;
  }
}

/** A line of a timeline. */
export interface Trace {
  readonly origin: Origin;
  readonly key: string;
  readonly event: TraceEvent;
}

export type Result = Match | Trace;

/** Up to here a loop beats a call into the runtime. */
const NEAR_ROWS = 32;

interface TimedResult {
  readonly time: number;
  readonly result: Result;
}

function byTimeRuleAndKey({ time, result: a }: TimedResult, { time: other, result: b }: TimedResult): number {
  return (
    time - other ||
    a.origin.set - b.origin.set ||
    a.origin.index - b.origin.index ||
    (a.key < b.key ? -1 : a.key > b.key ? 1 : 0)
  );
}

/**
 * Rules take their turns over a whole batch, and leave what they find here. The engine then hands it on in the
 * order of the rows.
 */
export class Results {
  /** By row number: 1 if there is anything to do at the row. */
  readonly isDue = new Uint8Array(MAX_ROWS);
  private readonly byRow: (Result[] | undefined)[] = new Array(MAX_ROWS).fill(undefined);
  /** Those from `taken` on are still to come. Each rule adds its own in order, so sorting them is quick. */
  private timed: TimedResult[] = [];
  private taken = 0;
  private isSorted = true;

  /** The time of the earliest result that belongs to no row; Infinity if there is none. */
  get nextTime(): number {
    if (!this.isSorted) [this.timed, this.taken] = [this.timed.slice(this.taken).sort(byTimeRuleAndKey), 0];
    this.isSorted = true;
    return this.taken < this.timed.length ? this.timed[this.taken].time : Number.POSITIVE_INFINITY;
  }

  addAtRow(row: number, result: Result): void {
    const results = this.byRow[row];
    if (results === undefined) this.byRow[row] = [result];
    else results.push(result);
    this.isDue[row] = 1;
  }

  /** For what belongs to no row: a deadline, or the end of a period. */
  addAtTime(time: number, result: Result): void {
    this.timed.push({ time, result });
    this.isSorted = false;
  }

  /** The first row from that one on that is due, or -1. The batch has `size` rows. */
  nextDue(from: number, size: number): number {
    const { isDue } = this;
    const near = Math.min(from + NEAR_ROWS, size);
    for (let row = from; row < near; row++) if (isDue[row] === 1) return row;
    return near < size ? isDue.indexOf(1, near) : -1;
  }

  takeRow(row: number): Result[] | undefined {
    const results = this.byRow[row];
    this.byRow[row] = undefined;
    return results;
  }

  /** The result at `nextTime`. */
  takeTimed(): Result {
    const { result } = this.timed[this.taken++];
    if (this.taken === this.timed.length) [this.timed, this.taken] = [[], 0];
    return result;
  }
}
