/** A profile as `--json` writes it. Its texts are masked. Whatever needs labels is null without them. */
import type { ColumnKind } from '../analysis/column-kinds.js';

export interface Counts {
  readonly rows: number;
  readonly labelled: number | null;
  readonly frauds: number | null;
  /** Among the rows that have a label. */
  readonly fraudRate: number | null;
  /** The fraud rate over that of all rows. */
  readonly lift: number | null;
}

/** The rows with one value, or in one band, hour or day. */
export interface Group extends Counts {
  /** Null for the rows in which the column is empty. */
  readonly value: string | null;
}

export interface Signal extends Group {
  /** A column, or `amount`, `hour` or `weekday`. */
  readonly by: string;
  readonly shareOfFrauds: number;
}

export interface Range {
  /** Text where masking has hidden digits. */
  readonly least: number | string;
  /** To three digits. */
  readonly median: number | string;
  readonly most: number | string;
}

export interface ColumnProfile {
  readonly name: string;
  readonly kind: ColumnKind | 'account';
  readonly nulls: number;
  readonly distinct: number;
  /** If not, `distinct` is an estimate, and the counts of values are lower bounds. */
  readonly isExact: boolean;
  readonly commonest: readonly Group[];
  readonly range: Range | null;
  /** Only for a numeric column with many values. */
  readonly bands: readonly Group[];
  /** Its values or bands with more fraud than chance would give, the strongest first. */
  readonly strongest: readonly Signal[];
  readonly isPerAccount: boolean;
  readonly holdsAccounts: boolean;
  readonly isPersonalTrait: boolean;
  /** The evidence that the column leaks the label. */
  readonly leak: string | null;
  readonly placeholders: readonly Group[];
}

/** The columns that some inputs' rows were read from. */
export interface Reading {
  readonly inputs: readonly string[];
  readonly account: readonly string[];
  readonly time: readonly string[];
  readonly amount: string;
  readonly credit: string | null;
  readonly label: string | null;
}

export interface Profile {
  readonly rows: number;
  readonly accounts: number;
  readonly firstTime: string | null;
  readonly lastTime: string | null;
  /** The zone in which days, hours and weekdays are counted. */
  readonly timezone: string;
  readonly frauds: number | null;
  readonly fraudRate: number | null;
  readonly unknownLabels: number | null;
  readonly amount: Range | null;
  readonly readings: readonly Reading[];
  /** The texts that were read as no value. */
  readonly nullTexts: readonly string[];
  /** What else the reader found out. */
  readonly notes: readonly string[];
  /** The account first. */
  readonly columns: readonly ColumnProfile[];
  readonly signals: readonly Signal[];
  readonly amounts: readonly Group[];
  /** Empty if the input has dates only. */
  readonly hours: readonly Group[];
  readonly weekdays: readonly Group[];
  /** Only the days that have rows. */
  readonly days: readonly Group[];
  readonly warnings: readonly string[];
}
