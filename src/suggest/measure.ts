/** What a rule's condition can be about. */

/** A feature of the rule language, as it will stand in the file. */
export interface CandidateFeature {
  readonly name: string;
  /** Such as `{ sum: 'amount' }`. */
  readonly aggregate: Readonly<Record<string, string>>;
  readonly overMs: number;
  readonly delayMs?: number;
  readonly where?: string;
  readonly excludesRow?: boolean;
  /** Column names, with `accountId` for the account. */
  readonly key: readonly string[];
  readonly lookup?: readonly string[];
}

export type Unit = 'count' | 'number' | 'duration' | 'share';

interface MeasureBase {
  readonly expression: string;
  readonly features: readonly CandidateFeature[];
  /** The share of its gain that a condition on it gives up, so that the plainer of two equal conditions wins. */
  readonly cost: number;
}

export interface Quantity extends MeasureBase {
  readonly type: 'quantity';
  readonly unit: Unit;
  /** A clause around words such as `at least 3`. */
  readonly clause: (bound: string) => string;
  /** For a rule's id, when it asks for high values and for low ones, and for a count of at least 1 and of 0. */
  readonly names: readonly [high: string, low: string, some?: string, none?: string];
}

/** Its expression is 1 or 0, or null where neither condition holds. */
export interface Flag extends MeasureBase {
  readonly type: 'flag';
  readonly conditions: readonly [yes: string, no: string];
  readonly names: readonly [yes: string, no: string];
  readonly clauses: readonly [yes: string, no: string];
}

export interface Category extends MeasureBase {
  readonly type: 'category';
  readonly column: string;
  readonly values: readonly string[];
}

/** `hour` is counted from 0, and `weekday` from 1. */
export interface Cycle extends MeasureBase {
  readonly type: 'hour' | 'weekday';
}

export type Measure = Quantity | Flag | Category | Cycle;
