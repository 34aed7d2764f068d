import type { Finding } from '../model/alert.js';
import type { Transaction } from '../model/transaction.js';
import type { KeyedProcessFunction } from '../runtime/functions.js';

/** A finding of a built-in rule, which may say more than a user's detector can. */
export interface Match extends Finding {
  /** Default: the time of the row or timer. */
  time?: number;
}

/** One rule as a run sees it, wherever it came from. */
export interface Detector {
  readonly id: string;
  /** The shortest time span that the rule tells apart, if it looks at time at all. */
  readonly shortestWindowMs?: number;
  /** Null for a row that the rule does not see. */
  keyOf(transaction: Transaction): string | null;
  /** Called once a run, because a run may start over. */
  createFunction(): KeyedProcessFunction<string, Transaction, Match>;
  /** The same rule with no time limit, to tell a user when only the limit stood in the way. */
  readonly timeLimit?: { readonly lifted: Detector; readonly advice: string };
}

export function keyByAccount(transaction: Transaction): string | null {
  return transaction.accountId === '' ? null : transaction.accountId;
}
