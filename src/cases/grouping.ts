import { oneLine } from '../engine/expressions/explain.js';
import type { Match } from '../engine/results.js';
import { type BoundRule, isWritten } from '../engine/rule-set.js';
import { splitKey } from '../engine/state/key-text.js';
import { CalendarPeriods } from '../engine/windows/calendar-periods.js';
import type { Expression } from '../language/tree.js';
import type { AlertEntry, RowEntry, Subject } from './entries.js';
import { Probes } from './probes.js';

export const ACCOUNT_ID = 'accountId';

interface RuleKey {
  /** The names of the key's parts. */
  readonly names: readonly string[];
  /** For a period rule: the probe of the rows that it sees, and the start of the period that ends at a time. */
  readonly period?: { readonly probe: number; startOf(end: number): number };
}

function nameOf(part: Expression): string {
  return part.type === 'field' || part.type === 'column' || part.type === 'derived'
    ? part.name
    : oneLine(part);
}

/** Decides which case a row or an alert belongs to. Whatever the rules are keyed by, there is always one. */
export class Grouping {
  readonly probes = new Probes();
  private readonly keys: readonly RuleKey[];
  /** For each kind of subject other than `by` and the account, the probe that finds its rows. */
  private readonly historyProbes = new Map<string, number>();

  /** `by` is `accountId` or a column. */
  constructor(
    readonly by: string,
    rules: readonly BoundRule[],
    hasHistories: boolean,
  ) {
    this.keys = rules.map((rule) => {
      if (!isWritten(rule)) return { names: [rule.hasOtherKey ? `key of ${rule.id}` : ACCOUNT_ID] };
      const { tree } = rule;
      const names = tree.key.map(nameOf);
      if (hasHistories && !tree.isShadow && this.partIn(names) < 0)
        this.historyProbes.set(names.join('/'), this.probes.add(rule, null));
      if (tree.type !== 'period' || tree.isShadow) return { names };
      const periods = tree.calendar && new CalendarPeriods(tree.calendar);
      const startOf = (end: number): number => periods?.startOf(end - 1) ?? end - tree.everyMs;
      return { names, period: { probe: this.probes.add(rule, tree.where), startOf } };
    });
  }

  /** The whole key of the match's rule. */
  keyOf({ origin, key }: Match): Subject {
    return { by: this.keys[origin.index].names.join('/'), key };
  }

  /** A row with no value to group by goes to its account's case, and with no account to the case of the match's key. */
  ofRow(group: string | null, accountId: string, match: Match): Subject {
    if (group !== null) return { by: this.by, key: group };
    return accountId === '' ? this.ofKey(match) : { by: ACCOUNT_ID, key: accountId };
  }

  ofKey(match: Match): Subject {
    const { names } = this.keys[match.origin.index];
    const part = this.partIn(names);
    return part < 0 ? this.keyOf(match) : { by: names[part], key: splitKey(match.key, names.length)[part] };
  }

  periodOf({ origin, key, time }: Match): AlertEntry['period'] {
    const { period } = this.keys[origin.index];
    return period ? { since: period.startOf(time), probe: period.probe, key } : null;
  }

  /** Visits every subject whose history holds the row. */
  forSubjectsOf(row: RowEntry, visit: (by: string, key: string | null) => void): void {
    visit(this.by, row.group);
    if (this.by !== ACCOUNT_ID) visit(ACCOUNT_ID, row.accountId);
    for (const [by, probe] of this.historyProbes) visit(by, row.keys[probe]);
  }

  /** The part of a key that names a case, or -1. */
  private partIn(names: readonly string[]): number {
    return names.indexOf(names.includes(this.by) ? this.by : ACCOUNT_ID);
  }
}
