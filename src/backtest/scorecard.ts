import { reachesScore } from '../model/alert.js';
import { type AccountDay, CardPrecision, type DayAccounts } from './card-precision.js';
import { Ranking } from './ranking.js';
import type { CurvePoint, Outcome, RuleFigures, RuleInfo } from './result.js';
import { Tally, type Truth } from './tally.js';

export interface RuleMatch {
  /** The rule's place in its set. */
  readonly rule: number;
  readonly score: number;
  readonly message: string;
}

function scoreOf(matches: readonly RuleMatch[]): number {
  let score = 0;
  for (const match of matches) score += match.score;
  return score;
}

export function isFlagged(matches: readonly RuleMatch[], minScore: number): boolean {
  return matches.length > 0 && reachesScore(scoreOf(matches), minScore);
}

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
    private readonly minScore: number,
  ) {
    this.byRule = rules.map(() => new Tally());
    this.uniqueCatches = rules.map(() => 0);
    this.cards = new CardPrecision(top);
  }

  /** Returns whether the row is flagged. One rule's matches, of which a detector may have many, lie together. */
  addRow({ amount, fraud, account }: ScoredRow, matches: readonly RuleMatch[]): boolean {
    if (matches.length === 0) return false;
    const score = scoreOf(matches);
    this.ranking.add(score, fraud);
    if (account) this.cards.add(account, score);
    if (!isFlagged(matches, this.minScore)) return false;

    this.total.flag(amount, fraud);
    let lastRule = -1;
    for (const { rule } of matches) {
      if (rule !== lastRule) this.byRule[rule].flag(amount, fraud);
      lastRule = rule;
    }
    if (fraud && matches[0].rule === lastRule) this.uniqueCatches[lastRule]++;
    return true;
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
      const scored = truth.labelled && !rule.alertsOnly;
      const uniqueCatches = scored ? this.uniqueCatches[index] : null;
      return { ...rule, ...this.byRule[index].figures(truth, scored), uniqueCatches };
    });
  }

  curve(truth: Truth): CurvePoint[] {
    return this.ranking.curve(truth.frauds.rows, truth.genuine.rows);
  }
}
