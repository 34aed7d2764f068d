import type { Value } from '../../language/tree.js';
import { NO_FIELDS, type Transaction } from '../../model/transaction.js';

const NO_ROW: Transaction = { accountId: '', timestamp: 0, amount: 0, fields: NO_FIELDS, file: '', line: 0 };

/** What an expression reads. Each rule fills in one frame again and again. */
export class Frame {
  row: Transaction = NO_ROW;
  /** In the order of the rule's features. */
  readonly features: Value[] = [];
  /** The rows that a sequence has matched so far. */
  matched: readonly Transaction[] = [];
  key = '';
  /** Stands in for a label that is not known yet. */
  assumedLabel: 0 | 1 | null = null;
}

export type Evaluate<T extends Value = Value> = (frame: Frame) => T | null;

/** Restored rows are ordinary objects, on which a missing `constructor` would not be undefined. */
export function fieldOf(row: Transaction, name: string): string | null {
  const text = row.fields[name];
  return typeof text === 'string' && text !== '' ? text : null;
}
