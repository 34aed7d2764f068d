import { type Accounts, AccountTally } from './accounts.js';
import { type AccountDay, CardPrecision, type DayAccounts } from './card-precision.js';
import type { Judge } from './judge.js';
import { Ranking } from './ranking.js';
import type { CurvePoint, Outcome, RuleFigures, RuleInfo } from './result.js';
import { Tally, type Truth } from './tally.js';

interface ScoredRow {
  readonly amount: number;
  readonly fraud: boolean;
  /** Null for a row with no account, and when there are no labels. */
  readonly account: AccountDay | null;
  /** The account's number in `Accounts`; negative for a row with no account. */
  readonly accountNumber: number;
}

/** The running figures of one set of rules. A row that no rule matched costs it nothing. */
export class Scorecard {
  private readonly total = new Tally();
  private readonly byRule: readonly Tally[];
  private readonly uniqueCatches: number[];
  private readonly flaggedAccounts = new AccountTally();
  private readonly accountsByRule: readonly AccountTally[];
  readonly ranking = new Ranking();
  private readonly cards: CardPrecision;

  constructor(
    readonly rules: readonly RuleInfo[],
    top: number,
    private readonly accounts: Accounts,
  ) {
    this.byRule = rules.map(() => new Tally());
    this.accountsByRule = rules.map(() => new AccountTally());
    this.uniqueCatches = rules.map(() => 0);
    this.cards = new CardPrecision(top);
  }

  addRow({ amount, fraud, account, accountNumber }: ScoredRow, { matches, verdict, isFlagged }: Judge): void {
    if (matches.length === 0) return;
    this.ranking.add(verdict.score, fraud);
    if (account) this.cards.add(account, verdict.score);
    if (isFlagged) this.total.flag(amount, fraud);

    let lastRule = -1;
    let flagger = -1;
    let flaggers = 0;
    for (let index = 0; index < matches.length; index++) {
      const { rule, origin } = matches[index];
      const isApart = origin.isShadow || origin.action === 'allow';
      if (rule === lastRule || !(isApart || isFlagged)) continue;
      lastRule = rule;
      this.byRule[rule].flag(amount, fraud);
      if (accountNumber >= 0 && origin.action !== 'allow') this.flagAccount(rule, accountNumber, fraud);
      if (!isApart) {
        flagger = rule;
        flaggers++;
      } else if (fraud && !isFlagged) this.uniqueCatches[rule]++;
    }
    if (fraud && flaggers === 1) this.uniqueCatches[flagger]++;
  }

  flagAccount(rule: number, account: number, fraud: boolean): void {
    this.accountsByRule[rule].flag(account, fraud);
    if (!this.rules[rule].shadow) this.flaggedAccounts.flag(account, fraud);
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
      accounts: this.accounts.figures(this.flaggedAccounts, truth.labelled),
      averagePrecision: this.ranking.averagePrecision(truth.frauds.rows, truth.genuine.rows),
      cardPrecision: this.cards.value,
    };
  }

  ruleFigures(truth: Truth): Omit<RuleFigures, 'ifRemoved'>[] {
    return this.rules.map((rule, index) => {
      const allows = rule.action === 'allow';
      const scored = truth.labelled && !rule.alertsOnly && !allows;
      const tally = this.byRule[index];
      return {
        ...rule,
        ...(allows ? new Tally() : tally).figures(truth, scored),
        uniqueCatches: scored ? this.uniqueCatches[index] : null,
        letThrough: allows ? tally.letThrough(truth) : null,
        accounts:
          allows || (rule.alertsOnly && !rule.keyedByAccount)
            ? null
            : this.accounts.figures(this.accountsByRule[index], truth.labelled),
      };
    });
  }

  curve(truth: Truth): CurvePoint[] {
    return this.ranking.curve(truth.frauds.rows, truth.genuine.rows);
  }
}
