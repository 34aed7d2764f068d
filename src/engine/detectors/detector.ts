import type { Expression } from '../../language/tree.js';
import type { Finding } from '../../model/alert.js';
import type { Transaction } from '../../model/transaction.js';
import type { KeyedProcessFunction } from '../../runtime/functions.js';
import type { StateChunk } from '../../runtime/snapshot.js';
import type { RuleBase } from '../rule-set.js';

/** A rule that is a keyed function with state and timers: the default rule, or a user's module. */
export interface Detector extends RuleBase {
  /** Null for a row that the rule does not see. */
  keyOf(transaction: Transaction): string | null;
  /**
   * Only for a function that is keyed by account. It promises that a row which fails this condition does nothing
   * to an account that holds no state, so the engine need not make an object of such a row.
   */
  readonly opensOn?: Expression;
  /** Fits saved state to the function's settings of today, as the chunks to restore in its place. */
  adopt?(chunk: StateChunk): readonly StateChunk[];
  /** Called once a run, because a run may start over. */
  createFunction(): KeyedProcessFunction<string, Transaction, Finding>;
}

export function keyByAccount(transaction: Transaction): string | null {
  return transaction.accountId === '' ? null : transaction.accountId;
}
