import { type AccountDay, CardPrecision, type DayAccounts } from './card-precision.js';
import type { Judge } from './judge.js';
import { Ranking } from './ranking.js';
import type { CurvePoint, Outcome, RuleFigures, RuleInfo } from './result.js';
import { Tally, type Truth } from './tally.js';

export interface ScoredRow {
  readonly amount: number;
  readonly fraud: boolean;
  /** Null for a row with no account, and when there are no labels. */
  readonly account: AccountDay | null;
}

/** The running figures of one set of rules. A row that no rule matched costs it nothing. */
export class Scorecard {
  private readonly total = new Tally();
  private readonly byRule: readonly Tally[];
  private readonly uniqueCatches: number[];
  private readonly ranking = new Ranking();
  private readonly cards: CardPrecision;

  constructor(
    readonly rules: readonly RuleInfo[],
    top: number,
  ) {
    this.byRule = rules.map(() => new Tally());
    this.uniqueCatches = rules.map(() => 0);
    this.cards = new CardPrecision(top);
  }

  addRow({ amount, fraud, account }: ScoredRow, { matches, verdict, isFlagged }: Judge): void {
    if (matches.length === 0) return;
    this.ranking.add(verdict.score, fraud);
    if (account) this.cards.add(account, verdict.score);
    if (isFlagged) this.total.flag(amount, fraud);

    let [lastRule, flagger, flaggers] = [-1, -1, 0];
    for (const { rule, origin } of matches) {
      if (rule === lastRule) continue;
      lastRule = rule;
      if (origin.isShadow || origin.action === 'allow') {
        this.byRule[rule].flag(amount, fraud);
        if (fraud && !isFlagged) this.uniqueCatches[rule]++;
      } else if (isFlagged) {
        this.byRule[rule].flag(amount, fraud);
        flagger = rule;
        flaggers++;
      }
    }
    if (fraud && flaggers === 1) this.uniqueCatches[flagger]++;
  }

  addAlert(rule: number): void {
    this.byRule[rule].alerts++;
    this.total.alerts++;
  }

  closeDay(accounts: DayAccounts): void {
    this.cards.closeDay(accounts);
  }

  outcome(truth: Truth): Outcome {
    return {
      total: this.total.figures(truth, truth.labelled),
      averagePrecision: this.ranking.averagePrecision(truth.frauds.rows, truth.genuine.rows),
      cardPrecision: this.cards.value,
    };
  }

  ruleFigures(truth: Truth): RuleFigures[] {
    return this.rules.map((rule, index) => {
      const allows = rule.action === 'allow';
      const scored = truth.labelled && !rule.alertsOnly && !allows;
      const tally = this.byRule[index];
      return {
        ...rule,
        ...(allows ? new Tally() : tally).figures(truth, scored),
        uniqueCatches: scored ? this.uniqueCatches[index] : null,
        letThrough: allows ? tally.letThrough(truth) : null,
      };
    });
  }

  curve(truth: Truth): CurvePoint[] {
    return this.ranking.curve(truth.frauds.rows, truth.genuine.rows);
  }
}
