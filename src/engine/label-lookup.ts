/** Labels that come apart from the rows, by transaction id. */
export interface LabelLookup {
  readonly idColumn: string;
  isFraud(id: string): boolean;
  /** Said at the end. */
  warnings?(): readonly string[];
}
