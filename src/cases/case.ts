import type { AlertEntry, Judgement, RowEntry, Subject } from './entries.js';
import { Money } from './money.js';

/** The figures of one case. Its rows stay in the journal. */
export class Case implements Subject {
  /** The highest of any of its rows or alerts. */
  score = Number.NEGATIVE_INFINITY;
  decision: 'review' | 'block' = 'review';
  firstTime = Number.POSITIVE_INFINITY;
  lastTime = Number.NEGATIVE_INFINITY;
  flagged = 0;
  /** The other rows that its periods and absences are about. */
  related = 0;
  /** The frauds among the flagged and the related rows. Null until one of them has a label. */
  frauds: number | null = null;
  readonly money = new Money();
  private matched: { readonly rule: string; matches: number }[] = [];

  constructor(
    readonly by: string,
    readonly key: string,
  ) {}

  /** The most frequent first. */
  get rules(): { readonly rule: string; readonly matches: number }[] {
    return this.matched.toSorted((a, b) => b.matches - a.matches);
  }

  addFlagged(row: RowEntry, { decision, score, reasons }: Judgement): void {
    this.flagged++;
    this.addRow(row);
    this.score = Math.max(this.score, score);
    if (decision === 'block') this.decision = decision;
    for (const { rule, isShadow } of reasons) if (!isShadow) this.addMatch(rule);
  }

  addRelated(row: RowEntry): void {
    this.related++;
    this.addRow(row);
  }

  addAlert({ time, reason }: AlertEntry): void {
    this.addTime(time);
    this.score = Math.max(this.score, reason.score);
    this.addMatch(reason.rule);
  }

  private addRow({ time, amount, currency, label }: RowEntry): void {
    this.addTime(time);
    this.money.add(amount, currency);
    if (label !== null) this.frauds = (this.frauds ?? 0) + Number(label);
  }

  private addTime(time: number): void {
    this.firstTime = Math.min(this.firstTime, time);
    this.lastTime = Math.max(this.lastTime, time);
  }

  private addMatch(rule: string): void {
    const known = this.matched.find((each) => each.rule === rule);
    if (known) known.matches++;
    else this.matched = this.matched.concat({ rule, matches: 1 });
  }
}

/** Cases that tie in all of these stay in the order in which they were opened. */
export function byUrgency(a: Case, b: Case): number {
  return (
    b.score - a.score ||
    Number(b.decision === 'block') - Number(a.decision === 'block') ||
    b.money.largest - a.money.largest
  );
}
