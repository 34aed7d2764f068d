import type { Value } from '../language/tree.js';
import type { Alert } from '../model/alert.js';
import type { Verdict } from '../model/decision.js';
import type { Transaction } from '../model/transaction.js';
import type { TraceEvent } from '../runtime/tracer.js';
import type { Match, RuleCounts } from './results.js';

export interface EvaluatedRow extends Transaction {
  /** The value of one of `featureColumns`, by its index. */
  feature(index: number): Value;
  /** Writes the preparation's `measures` from `offset` on, with NaN for null. */
  copyMeasures(into: Float32Array, offset: number): void;
  /** The row before any column was derived. */
  asRead(): Transaction;
}

/** What a command can watch. Everything comes in the order of the rows and of time. */
export interface Observers {
  alert?(alert: Alert): void;
  /** True promises that `alert` reads no `accountId`, `values` or `transactions`, which then need not be made. */
  readonly ignoresDetails?: boolean;
  /** True if `evaluated` reads the message and values of matches that raise no alert too. */
  readonly wantsEveryMatch?: boolean;
  /** After the timers that were due, and before the rules. Every row is built as a Transaction for it. */
  row?(row: Transaction): void;
  /**
   * After the rules and before the row's alerts. The matches are those of every set, suppressed ones too.
   * `isScored` says whether `--score-where` holds, and `verdict` is by the run's own rules. The row and the array are
   * reused, so keep neither.
   */
  evaluated?(row: EvaluatedRow, matches: readonly Match[], isScored: boolean, verdict: Verdict): void;
  /** A row that the run's own rules skip on request. */
  skipped?(row: Transaction): void;
  /** A match of any set that belongs to no row: a deadline, the end of a period, or a detector's timer. */
  timed?(match: Match): void;
  /** How many rows of a batch a compared set skips while the run's own rules take them, or the other way round. */
  disputed?(rows: number): void;
  trace?(time: number, rule: string, key: string, event: TraceEvent): void;
  /** False promises that `trace` ignores notes on rows of which neither the account nor the key is such a text. */
  showsTraceOf?(key: string): boolean;
  /** False if nobody takes that tag. */
  sideOutput?(tag: string, value: unknown): boolean;
}

/** Plain data, which outlives an engine when rules are reloaded or a run is resumed. */
export interface EngineCounts {
  evaluated: number;
  /** By `--where`. */
  skipped: number;
  /** The other evaluated rows were allowed. Older checkpoints lack it. */
  decisions?: Record<'review' | 'block', number>;
  readonly byRule: Map<string, RuleCounts>;
  readonly untakenSideOutputs: Map<string, number>;
}

export function emptyEngineCounts(): EngineCounts {
  return { evaluated: 0, skipped: 0, byRule: new Map(), untakenSideOutputs: new Map() };
}
