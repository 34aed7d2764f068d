/** The entries of the journal, from which case histories are made. All are plain data, and none is masked. */

import type { AlertValue } from '../model/alert.js';
import type { Decision } from '../model/decision.js';

/** Whom a case is about, such as the `accountId` 42 or the `terminal` T7. */
export interface Subject {
  readonly by: string;
  readonly key: string;
}

export interface Reason {
  readonly rule: string;
  readonly score: number;
  readonly message: string;
  /** The values that a default message such as `amount > $big` refers to. */
  readonly values: Readonly<Record<string, AlertValue>>;
  /** The rule's key, unless that is the account. */
  readonly about: Subject | null;
  readonly isShadow: boolean;
}

/** What the rules made of a row that some of them matched. */
export interface Judgement {
  readonly decision: Decision;
  readonly score: number;
  readonly reasons: readonly Reason[];
  /** The case that it is flagged in. Null if it was allowed, or the options leave it out. */
  readonly flaggedIn: Subject | null;
}

export interface RowEntry {
  readonly kind: 'row';
  readonly time: number;
  readonly accountId: string;
  /** Its value of `--by`, or its account. */
  readonly group: string | null;
  readonly amount: number;
  readonly currency: string | null;
  readonly label: boolean | null;
  readonly file: string;
  readonly line: number;
  /** The values of the shown columns. */
  readonly fields: readonly (string | null)[];
  /** The row's key under each of the `Probes`. */
  readonly keys: readonly (string | null)[];
  readonly judgement: Judgement | null;
}

/** The end of a period, a deadline, or a detector's timer. */
export interface AlertEntry {
  readonly kind: 'alert';
  readonly time: number;
  readonly subject: Subject;
  readonly reason: Reason;
  /** For a period: the alert is about the rows from `since` on that have this key under that probe. */
  readonly period: { readonly since: number; readonly probe: number; readonly key: string } | null;
  /** Otherwise it is about the rows with these values of `rowId`. */
  readonly rowIds: readonly string[];
}

export type Entry = RowEntry | AlertEntry;

/** A line alone would not do, since a JSON array may have all its rows on one. */
export function rowId(row: Pick<RowEntry, 'file' | 'line' | 'accountId' | 'amount'>, time: number): string {
  return JSON.stringify([row.file, row.line, row.accountId, row.amount, time]);
}

export function isSame(a: Subject | null | undefined, b: Subject): boolean {
  return a?.key === b.key && a.by === b.by;
}

/** A map from subjects, which needs no joined string for a lookup. */
export class SubjectMap<Value> {
  private readonly maps = new Map<string, Map<string, Value>>();

  get(by: string, key: string | null): Value | undefined {
    return key === null ? undefined : this.maps.get(by)?.get(key);
  }

  set({ by, key }: Subject, value: Value): void {
    this.maps.set(by, (this.maps.get(by) ?? new Map()).set(key, value));
  }
}
