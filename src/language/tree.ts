/**
 * Rule files as checked data: names are resolved, and every conversion is a node, so an operand always
 * has the kind that its operator wants. Both the local engine and the SQL compiler start from here.
 */
import type { Severity } from '../model/alert.js';

export interface Position {
  /** A path, a pack's name, or an option such as `--where`. */
  readonly file: string;
  /** From 1. */
  readonly line: number;
  readonly column: number;
  readonly lineText: string;
}

/** Any value may also be null. A number is a finite double: what would not be finite is null. */
export type Kind = 'number' | 'text' | 'truth';
export type Value = number | string | boolean | null;

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';
export type ComparisonOperator = '=' | '!=' | '<' | '<=' | '>' | '>=';

/** A null argument gives null, except in `coalesce` and `if`. */
export type FunctionName =
  | 'abs'
  /** (number, digits): half away from zero, on the decimal as written. Digits are filled in as 0. */
  | 'round'
  | 'least'
  | 'greatest'
  | 'coalesce'
  /** (truth, then, otherwise): a null condition takes `otherwise`. */
  | 'if'
  | 'lower'
  | 'contains'
  | 'starts_with'
  | 'ends_with'
  /** (text, count), in code points. An empty result is null, as in `split_part`. */
  | 'left'
  | 'right'
  /** (text, separator, part counted from 1) */
  | 'split_part'
  /** ISO text to milliseconds; UTC unless the text has an offset. */
  | 'time'
  | 'distance_km';

/** Of the sphere that `distance_km` takes the haversine on. */
export const EARTH_RADIUS_KM = 6371;

export type ExpressionBody =
  | { readonly type: 'literal'; readonly value: Value }
  | { readonly type: 'param'; readonly name: string; readonly value: Value }
  /** What every transaction has. `accountId` is text, null if empty; the rest are numbers, `label` 1 or 0. */
  | { readonly type: 'field'; readonly name: 'accountId' | 'timestamp' | 'amount' | 'label' }
  /** A column of the input: always text, and null if empty. `fitToInput` applies the last two. */
  | {
      readonly type: 'column';
      readonly name: string;
      readonly spellings?: readonly string[];
      readonly optional?: boolean;
    }
  /** One of `RuleProgram.columns`. */
  | { readonly type: 'derived'; readonly name: string }
  | { readonly type: 'feature'; readonly name: string }
  /** Text; null when no row of the table matches. A cell that is among `plain.texts` gives what that says. */
  | {
      readonly type: 'lookup';
      readonly table: Table;
      readonly column: string;
      readonly plain?: { readonly form: CellForm; readonly texts: ReadonlyMap<string, string> };
    }
  /** `operand` as read on the last row of an earlier step. `step` is an index of `steps`. */
  | { readonly type: 'step'; readonly step: number; readonly name: string; readonly operand: Expression }
  /** In a period rule, which has no row: the text of one part of the key. */
  | { readonly type: 'key'; readonly part: number }
  /**
   * Reads `operand` as this node's kind; null if it cannot be. Text to number: a trimmed decimal, perhaps
   * with an exponent. Text to truth: see `TRUE_TEXTS`. Number to truth: 1 or 0. Truth to number: 1 or 0.
   * To text: the shortest form (`5`, `0.5`, `true`).
   */
  | { readonly type: 'convert'; readonly operand: Expression }
  | { readonly type: 'negate'; readonly operand: Expression }
  /** `%` takes the sign of its left side. */
  | {
      readonly type: 'arithmetic';
      readonly operator: ArithmeticOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  /** Both sides have one kind, which is number unless the operator is `=` or `!=`. */
  | {
      readonly type: 'compare';
      readonly operator: ComparisonOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly type: 'and' | 'or'; readonly operands: readonly Expression[] }
  /** `not in` and `is not null` are a `not` around their opposite. */
  | { readonly type: 'not'; readonly operand: Expression }
  | { readonly type: 'is-null'; readonly operand: Expression }
  /** `values` have the operand's kind, text or number, and may be none. A null operand gives null. */
  | {
      readonly type: 'in';
      readonly operand: Expression;
      readonly values: readonly (string | number)[];
      readonly list?: string;
    }
  | { readonly type: 'call'; readonly name: FunctionName; readonly operands: readonly Expression[] }
  /** Of `operand`, a time in milliseconds, in an IANA zone. Monday is 1. */
  | {
      readonly type: 'calendar';
      readonly part: 'hour' | 'weekday';
      readonly timezone: string;
      readonly operand: Expression;
    };

export type Expression = ExpressionBody & {
  readonly kind: Kind;
  readonly at: Position;
  /** As the user wrote it. */
  readonly text: string;
};

/** Compared trimmed and in lower case. */
export const TRUE_TEXTS: readonly string[] = ['true', 't', 'yes', 'y', '1', '1.0'];
export const FALSE_TEXTS: readonly string[] = ['false', 'f', 'no', 'n', '0', '0.0'];

export type CellForm = 'number' | 'time';

export interface Table {
  readonly name: string;
  readonly columns: readonly string[];
  /** By the text of the key column; cells are in the order of `columns`, and may end before them. */
  readonly rows: ReadonlyMap<string, readonly (string | null)[]>;
  /** Text, read on the transaction. */
  readonly on: Expression;
  /** For `withCellForms`. */
  plainTexts(column: string, form: CellForm): ReadonlyMap<string, string>;
}

export interface DerivedColumn {
  /** It hides an input column of that name. A row whose redefined `amount` is null is skipped and warned of. */
  readonly name: string;
  /** May use earlier derived columns only. */
  readonly value: Expression;
}

export const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max', 'stddev', 'distinct', 'previous'] as const;
export type Aggregate = (typeof AGGREGATES)[number];

export interface Feature {
  readonly name: string;
  readonly at: Position;
  /** `sum` and `avg` round each value to six decimals. `previous` gives its row's value even if that is null. */
  readonly aggregate: Aggregate;
  /** Null for `count`. Of any kind for `distinct` and `previous`, otherwise a number. */
  readonly of: Expression | null;
  readonly where: Expression | null;
  /** The operand's for `previous`, otherwise number. */
  readonly kind: Kind;
  /** In a period rule: the period's length. */
  readonly overMs: number;
  readonly delayMs: number;
  /** Always false for `previous`. */
  readonly current: boolean;
}

/** Text as it stands, or a value: null as `null`, a whole number in full, others with two decimals. */
export type MessagePart = string | Expression;

interface RuleBase {
  readonly id: string;
  readonly at: Position;
  readonly description: string | null;
  /**
   * Text. A row with a null part is not seen. Several parts are joined with `/`, and a `/` or `\` inside
   * one of them then gets a `\` before it, so that different keys never meet.
   */
  readonly key: readonly Expression[];
  readonly where: Expression | null;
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
  readonly features: readonly Feature[];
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
  readonly everyMs: number;
  readonly features: readonly Feature[];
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
  readonly message?: string;
  readonly values?: ReadonlyMap<string, string | null>;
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
  readonly alerts: readonly ExpectedAlert[];
}

/** All the rule files of a run, with `--param`, `--map` and `--where` applied. */
export interface RuleProgram {
  /** Each file has its own, so a name may come twice. */
  readonly params: readonly Param[];
  /** Worked out in this order, for every rule of the run. */
  readonly columns: readonly DerivedColumn[];
  /** `--where`, read after the derived columns. Other rows are skipped. */
  readonly where: Expression | null;
  /** `--score-where`. It only picks the rows that a backtest scores, so it may read the label. */
  readonly scoreWhere?: Expression;
  readonly rules: readonly Rule[];
  readonly tests: readonly RuleTest[];
}
