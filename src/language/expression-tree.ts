/** Expressions as checked data. Every conversion is a node, so an operand has the kind that its operator wants. */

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
  | 'floor'
  | 'ceil'
  | 'ln'
  | 'sqrt'
  | 'least'
  | 'greatest'
  | 'coalesce'
  /** (truth, then, otherwise): a null condition takes `otherwise`. */
  | 'if'
  | 'lower'
  | 'upper'
  /** In code points. */
  | 'length'
  | 'concat'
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

/** `distance_km` uses the haversine formula on a sphere of this radius. */
export const EARTH_RADIUS_KM = 6371;

export const CALENDAR_PARTS = ['hour', 'weekday', 'day', 'month', 'year', 'date'] as const;
export type CalendarPart = (typeof CALENDAR_PARTS)[number];

/** Whether a text fits one of `values`. A null operand gives null. */
export interface TextMatch {
  readonly type: 'match';
  /** For `like`, `matches`, `in_network`, and `contains` with a list. The first two have one value. */
  readonly method: 'like' | 'regex' | 'network' | 'part';
  readonly operand: Expression;
  readonly values: readonly string[];
  readonly list?: string;
  /** Only for `like`. */
  readonly escapeSign?: string;
}

/** An input's `values_in`: the lists of a file that hold every value which its rules know, in lower case. */
export interface KnownValues {
  readonly file: string;
  readonly lists: readonly string[];
  readonly values: ReadonlySet<string>;
}

export type ExpressionBody =
  | { readonly type: 'literal'; readonly value: Value }
  | { readonly type: 'param'; readonly name: string; readonly value: Value }
  /** What every transaction has. `accountId` is text, null if empty; the rest are numbers, `label` 1 or 0. */
  | { readonly type: 'field'; readonly name: 'accountId' | 'timestamp' | 'amount' | 'label' }
  /** A column of the input: always text, and null if empty. `fitToInput` applies `spellings` and `optional`. */
  | {
      readonly type: 'column';
      readonly name: string;
      readonly spellings?: readonly string[];
      readonly optional?: boolean;
      readonly known?: KnownValues;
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
  /** `%` takes the sign of its left side. All but `/` are exact for money: see engine/kernels/assembly/money.ts. */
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
  /** Three numbers: `value >= low and value <= high`. */
  | { readonly type: 'between'; readonly operands: readonly Expression[] }
  | { readonly type: 'and' | 'or'; readonly operands: readonly Expression[] }
  /** `not in`, `not like`, `not between` and `is not null` are a `not` around their opposite. */
  | { readonly type: 'not'; readonly operand: Expression }
  | { readonly type: 'is-null'; readonly operand: Expression }
  /** `values` have the operand's kind, text or number, and may be none. A null operand gives null. */
  | {
      readonly type: 'in';
      readonly operand: Expression;
      readonly values: readonly (string | number)[];
      readonly list?: string;
    }
  | TextMatch
  | { readonly type: 'call'; readonly name: FunctionName; readonly operands: readonly Expression[] }
  /**
   * A calendar part of `operand`, a time in milliseconds, in an IANA zone. Monday is 1. `date` is text:
   * `2026-01-31`.
   */
  | {
      readonly type: 'calendar';
      readonly part: CalendarPart;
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
