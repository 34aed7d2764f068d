import type { Finding } from '../../model/alert.js';
import type { Transaction } from '../../model/transaction.js';
import type { KeyedProcessFunction } from '../../runtime/functions.js';

/** A finding of a built-in rule, which may say more than a user's detector can. */
export interface Match extends Finding {
  /** Default: the time of the row or timer. */
  time?: number;
  /** It flags its row and adds to the row's score, but raises no alert. */
  suppressed?: boolean;
  /** No match, but a deadline that the input never reached. It is only counted. */
  undecided?: boolean;
  /** In a sweep: the settings under which this is a match. */
  settings?: readonly number[];
}

/** How state that another version of a rule wrote becomes this version's. */
export interface StateMigration {
  /** Says what starts empty, and why. */
  readonly notices: readonly string[];
  /** Null drops the entry. Timers are all kept, so one that finds no state must do nothing. */
  migrate(stateName: string, value: unknown): unknown;
}

/** One rule as a run sees it, wherever it came from. */
export interface Detector {
  readonly id: string;
  /** The shortest time span that the rule tells apart, if it looks at time at all. */
  readonly shortestWindowMs?: number;
  /** True if the rule is keyed by the account and sees every row that has one. */
  readonly seesEveryAccount?: boolean;
  /** True if the key is not the account, so that a row with no account is still of use. */
  readonly hasOtherKey?: boolean;
  /** True promises that a key's matches depend on its own rows alone, however late its timers fire. */
  readonly needsNoTimers?: boolean;
  /** Null for a row that the rule does not see. */
  keyOf(transaction: Transaction): string | null;
  /** For `replay`: why `keyOf` gave null. */
  whyUnseen?(transaction: Transaction): string | undefined;
  /** True while a pack's rule waits for JSON fields. A notice has said so: seeing no row is no surprise. */
  isLeftOut?(): boolean;
  /**
   * False promises that the row does nothing to a key that holds no state. The row is a reused view
   * whose texts are made on demand: read as little as possible, and do not keep it.
   */
  opens?(transaction: Transaction): boolean;
  /** Called once a run, because a run may start over. */
  createFunction(): KeyedProcessFunction<string, Transaction, Match>;
  /** The same rule with no time limit, to tell a user when only the limit stood in the way. */
  readonly timeLimit?: { readonly lifted: Detector; readonly advice: string };
  /** JSON data that says what the rule's state means. It is saved beside the state. */
  readonly stateLayout?: unknown;
  /** Called at a restore or reload when the saved layout differs. Without it, such state is dropped. */
  adopt?(savedLayout: unknown): StateMigration;
}

export function keyByAccount(transaction: Transaction): string | null {
  return transaction.accountId === '' ? null : transaction.accountId;
}
