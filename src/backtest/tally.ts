import type { Figures, LetThrough } from './result.js';

const MILLIONTHS = 1e6;

/** Counts rows and their money, in whole millionths so that sums do not drift. */
export class RowCount {
  rows = 0;
  private millionths = 0;

  add(amount: number): void {
    this.rows++;
    this.millionths += Math.round(amount * MILLIONTHS);
  }

  get money(): number {
    return this.millionths / MILLIONTHS;
  }

  moneyBeyond(part: RowCount): number {
    return (this.millionths - part.millionths) / MILLIONTHS;
  }
}

/** The totals that all rules are measured against. Without labels every row counts as genuine. */
export interface Truth {
  readonly labelled: boolean;
  readonly frauds: RowCount;
  readonly genuine: RowCount;
  /** Calendar days from the period's first row to its last. */
  readonly days: number;
}

export function ratio(part: number, whole: number): number | null {
  return whole === 0 ? null : part / whole;
}

/** What one rule, or a set of them, flagged. */
export class Tally {
  readonly caught = new RowCount();
  readonly stopped = new RowCount();
  alerts = 0;

  flag(amount: number, fraud: boolean): void {
    (fraud ? this.caught : this.stopped).add(amount);
  }

  /** For an allow rule, whose tally is of the rows that it matched. */
  letThrough({ labelled }: Truth): LetThrough {
    const { caught, stopped } = this;
    return {
      rows: caught.rows + stopped.rows,
      frauds: labelled ? caught.rows : null,
      fraudMoney: labelled ? caught.money : null,
    };
  }

  /** If `scored` is false, the figures that need labels are null. */
  figures({ frauds, genuine, days }: Truth, scored: boolean): Figures {
    const { caught, stopped, alerts } = this;
    const flagged = caught.rows + stopped.rows;
    const ifScored = (value: number | null): number | null => (scored ? value : null);
    return {
      flagged,
      truePositives: ifScored(caught.rows),
      falsePositives: ifScored(stopped.rows),
      falseNegatives: ifScored(frauds.rows - caught.rows),
      precision: ifScored(ratio(caught.rows, flagged)),
      recall: ifScored(ratio(caught.rows, frauds.rows)),
      falsePositiveRate: ifScored(ratio(stopped.rows, genuine.rows)),
      fraudMoneyCaught: ifScored(caught.money),
      fraudMoneyMissed: ifScored(frauds.moneyBeyond(caught)),
      goodMoneyStopped: ifScored(stopped.money),
      alerts,
      alertsPerDay: ratio(alerts, days),
    };
  }
}
