/** What a backtest found. `--json` prints it as it is, so these names are a contract. */

import type { AlertValue } from '../model/alert.js';
import type { Decision } from '../model/decision.js';

/** A figure is null if it needs labels and there are none, or if it would divide by zero. */
export interface Figures {
  readonly flagged: number;
  readonly truePositives: number | null;
  readonly falsePositives: number | null;
  readonly falseNegatives: number | null;
  readonly precision: number | null;
  readonly recall: number | null;
  /** The share of genuine rows that were flagged. */
  readonly falsePositiveRate: number | null;
  readonly fraudMoneyCaught: number | null;
  readonly fraudMoneyMissed: number | null;
  readonly goodMoneyStopped: number | null;
  /** Every alert of the period, also on rows that are not scored: somebody would have had to read it. */
  readonly alerts: number;
  readonly alertsPerDay: number | null;
}

export interface RuleInfo {
  readonly id: string;
  readonly description: string | null;
  /** `detector` is code: a module, or the default rule. */
  readonly kind: 'row' | 'sequence' | 'absence' | 'period' | 'detector';
  /** A period rule or an absence: it flags no row. */
  readonly alertsOnly: boolean;
  /** What a match means for its row. Null leaves that to the row's score. */
  readonly action: Decision | null;
  /** A shadow rule's figures cover every row that it matched, and are no part of the total. */
  readonly shadow: boolean;
  /** Whether the account is its key, or a part of that. */
  readonly keyedByAccount: boolean;
}

/** The rows that an allow rule matched. */
export interface LetThrough {
  readonly rows: number;
  readonly frauds: number | null;
  readonly fraudMoney: number | null;
}

/** An account is flagged by a flagged row, a period rule or an absence, and caught if that row, period or wait had a fraud. */
export interface AccountFigures {
  readonly flagged: number;
  readonly truePositives: number | null;
  readonly precision: number | null;
  readonly recall: number | null;
}

/** The change in the total. Negative where more rows would be flagged, as without an allow rule. */
export interface Removal {
  readonly fraudsLost: number;
  readonly falseAlarmsSaved: number;
}

export interface RuleFigures extends RuleInfo, Figures {
  /** Frauds that no other rule flagged. */
  readonly uniqueCatches: number | null;
  /** Null unless it is an allow rule. */
  readonly letThrough: LetThrough | null;
  /** Null for an allow rule, and for a period rule or an absence whose key does not hold the account. */
  readonly accounts: AccountFigures | null;
  /** Null for a rule that sways no row: a shadow rule, a period rule or an absence. */
  readonly ifRemoved: Removal | null;
}

export interface Outcome {
  readonly total: Figures;
  readonly accounts: AccountFigures;
  readonly averagePrecision: number | null;
  readonly cardPrecision: number | null;
}

/** What flagging every row with at least `score` would give. */
export interface CurvePoint {
  readonly score: number;
  readonly flagged: number;
  readonly precision: number;
  readonly recall: number;
}

/** The rows with at least `score`, whatever their decision. */
export interface ThresholdFigures
  extends Pick<
    Figures,
    'flagged' | 'truePositives' | 'falsePositives' | 'precision' | 'recall' | 'falsePositiveRate'
  > {
  readonly score: number;
}

export interface DecisionFigures {
  readonly decision: Decision;
  readonly rows: number;
  /** The share of all scored rows. */
  readonly share: number | null;
  readonly frauds: number | null;
  readonly fraudRate: number | null;
  readonly shareOfFrauds: number | null;
  readonly fraudMoney: number | null;
  readonly goodMoneyStopped: number | null;
}

/** Its alerts are those on its rows, since a deadline or a period's end has no segment. */
export interface SegmentFigures extends Figures {
  readonly value: string | null;
  readonly rows: number;
  readonly frauds: number | null;
  readonly averagePrecision: number | null;
}

export interface Segmentation {
  readonly column: string;
  /** Those with the most frauds first, and then those with the most rows. */
  readonly segments: readonly SegmentFigures[];
}

export interface ExampleMatch {
  readonly rule: string;
  readonly score: number;
  readonly message: string;
  /** What the rule's condition read, where the message is just that condition. */
  readonly values: Readonly<Record<string, AlertValue>>;
}

export interface DayFigures {
  readonly day: string;
  readonly rows: number;
  readonly frauds: number | null;
  readonly flagged: number;
  readonly truePositives: number | null;
  readonly alerts: number;
}

export interface ExampleRow {
  readonly accountId: string;
  readonly timestamp: string;
  readonly amount: number;
  readonly file: string;
  readonly line: number;
  readonly fields: Readonly<Record<string, string | null>>;
  readonly matches: readonly ExampleMatch[];
}

export interface RowGroup {
  readonly count: number;
  readonly money: number;
  /** The largest by amount. */
  readonly rows: readonly ExampleRow[];
}

export interface SweepPoint extends Outcome {
  readonly params: Readonly<Record<string, string>>;
  /** No other setting is as good in both precision and recall, and better in one. */
  readonly unbeaten: boolean;
}

/** The old rules' outcome, and the rows on which old and new disagree. */
export interface Comparison extends Outcome {
  readonly newlyFlagged: RowGroup;
  readonly noLongerFlagged: RowGroup;
  readonly fraudsGained: RowGroup | null;
  readonly fraudsLost: RowGroup | null;
  readonly falseAlarmsAdded: RowGroup | null;
  readonly falseAlarmsRemoved: RowGroup | null;
}

/** Rows that fed the rules' state and were not scored. Each counts under the first reason that fits. */
export interface Unscored {
  outsidePeriod: number;
  scoreWhere: number;
  knownAccount: number;
  unknownLabel: number;
}

export interface BacktestResult extends Outcome {
  /** The rows that were scored. */
  readonly rows: number;
  readonly frauds: number | null;
  /** The accounts that those frauds are on. */
  readonly defraudedAccounts: number | null;
  readonly unscored: Readonly<Unscored>;
  readonly firstDay: string | null;
  readonly lastDay: string | null;
  readonly rules: readonly RuleFigures[];
  /** The K of card precision. */
  readonly top: number;
  readonly curve: readonly CurvePoint[];
  readonly thresholds: readonly ThresholdFigures[];
  /** Null unless the rules have `decisions`, an `action` or a shadow rule. */
  readonly decisions: readonly DecisionFigures[] | null;
  readonly by: Segmentation | null;
  readonly days: readonly DayFigures[];
  readonly misses: RowGroup | null;
  readonly falseAlarms: RowGroup | null;
  readonly sweep: readonly SweepPoint[] | null;
  readonly against: Comparison | null;
}

/** What `--json` prints. */
export interface Findings extends BacktestResult {
  /** How many ids of `--labels` matched no row. */
  readonly unmatchedLabels: number | null;
  /** Reasons why the figures may mislead. */
  readonly warnings: readonly string[];
}
