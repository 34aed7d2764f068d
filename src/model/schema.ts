/** The columns that the input turned out to have. Plain data, which a checkpoint saves. */
export interface InputSchema {
  /** Each CSV file's column names, and for JSON the paths in its first rows. */
  readonly inputs: readonly {
    readonly name: string;
    readonly columns: readonly string[];
    /** False for JSON, where a later row may bring another field. */
    readonly complete: boolean;
    readonly hasDatesOnly?: boolean;
  }[];
  /** The label's column and any other that gives it away. Empty when the rows have no label. */
  readonly labelColumns: readonly string[];
  /** The columns beside the account, time, amount and label. */
  readonly others?: readonly string[];
}
