import type { Transaction } from '../../../model/transaction.js';

/**
 * All that a rule knows of one key, in one array, so that a row costs one look-up and a snapshot repeats
 * no property names. Whatever is empty is null, and a key whose parts are all null takes no memory.
 */
export type KeyState = [
  /** When the timer that forgets old data is due. */
  cleanupAt: number | null,
  evidence: Transaction[] | null,
  /** For `suppress`: by outcome, the time of its latest match. */
  lastMatches: (number | null)[] | null,
  /** What the kind of rule keeps. */
  ...slots: unknown[],
];

export const STATE_NAME = 'memory';

export const CLEANUP_AT = 0;
export const EVIDENCE = 1;
export const LAST_MATCHES = 2;
export const FIRST_SLOT = 3;

export function isBlank(state: KeyState): boolean {
  for (let index = state.length - 1; index > CLEANUP_AT; index--) if (state[index] !== null) return false;
  return true;
}
