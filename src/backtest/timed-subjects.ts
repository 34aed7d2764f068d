/** The account and the time span that a match of a period rule or an absence is about. */

import type { Match } from '../engine/results.js';
import { type BoundRule, isWritten } from '../engine/rule-set.js';
import { splitKey } from '../engine/state/key-text.js';
import { CalendarPeriods } from '../engine/windows/calendar-periods.js';
import type { Rule } from '../language/tree.js';

export interface Subject {
  readonly accountId: string;
  /** When the period or the wait began. */
  readonly since: number;
}

export type SubjectReader = (match: Match) => Subject;

/** The account's place in the rule's key, or -1. */
export function accountPartOf({ key }: Rule): number {
  return key.findIndex((part) => part.type === 'field' && part.name === 'accountId');
}

/** Undefined for other rules, and where the key does not tell the account. */
export function subjectReader(rule: BoundRule): SubjectReader | undefined {
  const tree = isWritten(rule) ? rule.tree : undefined;
  if (tree?.type !== 'period' && tree?.type !== 'absence') return undefined;
  const part = accountPartOf(tree);
  if (part < 0) return undefined;
  const periods = tree.type === 'period' && tree.calendar ? new CalendarPeriods(tree.calendar) : undefined;
  const lengthMs = tree.type === 'period' ? tree.everyMs : tree.withinMs;
  return ({ key, time }) => ({
    accountId: splitKey(key, tree.key.length)[part],
    since: periods?.startOf(time - 1) ?? time - lengthMs,
  });
}
