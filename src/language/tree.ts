/** Rule files as checked data. Both the local engine and the SQL compiler start from here. */

import type { Severity } from '../model/alert.js';
import type { Decision, Stance, Thresholds } from '../model/decision.js';
import type { Expression, Kind, Position, Value } from './expression-tree.js';

export * from './expression-tree.js';

export interface DerivedColumn {
  /** It hides an input column of that name. A row whose redefined `amount` is null is skipped and warned of. */
  readonly name: string;
  /** May use earlier derived columns only. */
  readonly value: Expression;
}

export const AGGREGATES = [
  'count',
  'sum',
  'avg',
  'min',
  'max',
  'stddev',
  'distinct',
  'previous',
  'first',
  'median',
  'percentile',
] as const;
export type Aggregate = (typeof AGGREGATES)[number];

export const CALENDAR_UNITS = ['day', 'week', 'month'] as const;

/** Days, weeks from Monday, or months, by the clocks of an IANA zone. */
export interface Calendar {
  readonly unit: (typeof CALENDAR_UNITS)[number];
  readonly timezone: string;
}

export interface Feature {
  readonly name: string;
  readonly at: Position;
  /** `sum` and `avg` round each value to six decimals. `previous` and `first` give their row's value even if that is null. */
  readonly aggregate: Aggregate;
  /** Null for `count`. Of any kind for `distinct`, `previous` and `first`, otherwise a number. */
  readonly of: Expression | null;
  readonly where: Expression | null;
  /** The operand's for `previous` and `first`, otherwise number. */
  readonly kind: Kind;
  /** Infinity for `over: off`. With `calendar`, and in a period rule, the longest that a period can be. */
  readonly overMs: number;
  readonly delayMs: number;
  /** Always false for `previous`. */
  readonly current: boolean;
  /** From 0 to 100, for `percentile`; 50 for `median`. */
  readonly rank?: number;
  /** The window is the period so far. */
  readonly calendar?: Calendar;
  /** Texts, under which rows are filed. Default: the rule's key; the account for a file's own feature. */
  readonly key?: readonly Expression[];
  /** As many texts, under which a row reads. Default: the key. */
  readonly lookup?: readonly Expression[];
}

/** It sees every row, and any rule may read it. A rule's own feature of that name hides it. */
export interface FileFeature extends Feature {
  readonly key: readonly Expression[];
  /** As for a rule. */
  readonly skippable: boolean;
}

/** Text as it stands, or a value: null as `null`, a whole number in full, others with two decimals. */
export type MessagePart = string | Expression;

interface RuleBase extends Stance {
  readonly id: string;
  readonly at: Position;
  readonly description: string | null;
  /**
   * Text. A row with a null part is not seen. Several parts are joined with `/`, and a `/` or `\` inside
   * one of them then gets a `\` before it, so that different keys never meet.
   */
  readonly key: readonly Expression[];
  readonly where: Expression | null;
  readonly features: readonly Feature[];
  readonly severity: Severity;
  /** A number; null counts as 0. */
  readonly score: Expression;
  /** Null only in a sequence or an absence, whose default tells the amounts and the time between. */
  readonly message: readonly MessagePart[] | null;
  readonly evidence: number | null;
  readonly suppressMs: number | null;
  /** True in a pack: input that lacks one of the rule's columns leaves it out, and is no error. */
  readonly skippable: boolean;
}

export interface RowRule extends RuleBase {
  readonly type: 'row';
  readonly when: Expression;
}

export interface Step {
  readonly match: Expression;
  readonly times: number;
  readonly name: string | null;
}

/** `score` and `message` are read on the last row. */
export interface SequenceRule extends RuleBase {
  readonly type: 'sequence';
  readonly steps: readonly Step[];
  /** Null: no limit. */
  readonly withinMs: number | null;
  readonly contiguity: 'strict' | 'relaxed';
}

/** A sequence that ends in `absent`. `first` is step 0; `score` and `message` are read on its row. */
export interface AbsenceRule extends RuleBase {
  readonly type: 'absence';
  readonly first: Step;
  readonly absent: Expression;
  readonly withinMs: number;
}

/** `when`, `score` and `message` read only features and the key. */
export interface PeriodRule extends RuleBase {
  readonly type: 'period';
  /** With `calendar`, the longest that a period can be. */
  readonly everyMs: number;
  readonly calendar?: Calendar;
  /** The file's, even if the periods do not go by it. */
  readonly timezone: string;
  readonly when: Expression;
}

export type Rule = RowRule | SequenceRule | AbsenceRule | PeriodRule;

export interface Param {
  readonly name: string;
  /** After `--param`. A duration is its milliseconds. */
  readonly value: Value;
  readonly text: string;
  readonly at: Position;
}

export interface TestRow {
  readonly at: Position;
  readonly accountId: string;
  readonly timestamp: number;
  readonly amount: number;
  readonly label?: boolean;
  readonly fields: ReadonlyMap<string, string | null>;
}

/** What is left out is not compared. */
export interface ExpectedAlert {
  readonly rule: string;
  readonly key?: string;
  readonly time?: number;
  readonly severity?: Severity;
  readonly score?: number;
  readonly decision?: Decision;
  readonly message?: string;
  readonly values?: ReadonlyMap<string, string | null>;
}

/** It holds for every row at that time, or for that account's. */
export interface ExpectedDecision {
  readonly time: number;
  readonly accountId?: string;
  readonly decision: Decision;
  readonly score?: number;
  /** All the rules that match, shadow rules too. */
  readonly rules?: readonly string[];
}

export interface RuleTest {
  readonly name: string;
  readonly at: Position;
  /** The ids of the rules that run. */
  readonly rules: readonly string[];
  readonly params: ReadonlyMap<string, string>;
  readonly rows: readonly TestRow[];
  /** Time moves on to here after the last row. */
  readonly until: number | null;
  /** Null if the test looks only at decisions. */
  readonly alerts: readonly ExpectedAlert[] | null;
  readonly decisions: readonly ExpectedDecision[];
}

/** All the rule files of a run, with `--param`, `--map` and `--where` applied. */
/** The options that change what a rule sees of a row. */
export const READING_OPTIONS = [
  'account',
  'time',
  'amount',
  'credit',
  'sign',
  'decimal',
  'cents',
  'negatives',
  'time_format',
  'timezone',
  'null',
  'where',
  'dedupe',
] as const;
export type ReadingOption = (typeof READING_OPTIONS)[number];
/** The values of options, as a command line has them. */
export type Readings = Readonly<Partial<Record<ReadingOption, string>>>;

/** How the input was read from which a file's rules were learned. */
export interface LearnedWith {
  readonly file: string;
  readonly readings: Readings;
}

export interface RuleProgram {
  /** Each file has its own, so a name may come twice. */
  readonly params: readonly Param[];
  /** Worked out in this order, for every rule of the run. */
  readonly columns: readonly DerivedColumn[];
  /** `--where`, read after the derived columns. Other rows are skipped. */
  readonly where: Expression | null;
  /** `--score-where`. It only picks the rows that a backtest scores, so it may read the label. */
  readonly scoreWhere?: Expression;
  readonly features: readonly FileFeature[];
  readonly decisions?: Thresholds;
  readonly rules: readonly Rule[];
  readonly tests: readonly RuleTest[];
  /** Warnings about the files' settings. Each begins with its place. */
  readonly doubts?: readonly string[];
  readonly learnedWith?: readonly LearnedWith[];
}
