/** The other columns of a row, as text. An empty or missing value is null; JSON paths are dotted. */
export type Fields = Readonly<Record<string, string | null>>;

/** Plain data that nothing changes afterwards, so it is safe to keep in state. */
export interface Transaction {
  /** Text, digit for digit. Empty only where a rule has another key. */
  readonly accountId: string;
  /** Milliseconds since 1970, UTC. */
  readonly timestamp: number;
  readonly amount: number;
  /** True for fraud. Absent when unknown. */
  readonly label?: boolean;
  readonly fields: Fields;
  /** `-` for standard input. */
  readonly file: string;
  /** Where the record starts, from 1. */
  readonly line: number;
}

// `Object.create(null)` would make slow dictionaries; an empty prototype keeps objects fast.
const BARE_PROTOTYPE: object = Object.create(null);

/** An object in which `__proto__` and `constructor` are ordinary names. */
export function bareRecord<V>(): Record<string, V> {
  return Object.create(BARE_PROTOTYPE);
}

export const NO_FIELDS: Fields = Object.freeze(bareRecord<string | null>());

/** Restored rows are ordinary objects, on which a missing `constructor` would not be undefined. */
export function fieldOf(row: Transaction, name: string): string | null {
  const text = row.fields[name];
  return typeof text === 'string' && text !== '' ? text : null;
}
