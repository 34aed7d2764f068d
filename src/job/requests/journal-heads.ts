import type { Answer } from './request.js';
import type { RequestForm } from './request-reader.js';

// The heads of the journal's records. They are part of the checkpoint's format.

/** It is written before its rows are evaluated. The body has a transaction on each line. */
export interface RowsHead {
  /** Those that the rows were evaluated at, which the clock may have had a part in. */
  readonly times: readonly number[];
  /** Set if some row had an idempotency key. */
  readonly keyed?: { readonly at: number; readonly keys: readonly (string | null)[] };
  /** Set if it has changed. */
  readonly form?: RequestForm;
}

/** What came of the rows before it, since changed rules might decide otherwise. Rows with no key and no alert have none. */
export interface OutcomeHead {
  /** For rows with idempotency keys. Null is no match, or no key. */
  readonly answers?: readonly (Answer | null)[];
  /** The text for each output. */
  readonly lines?: Readonly<Record<string, string>>;
  /** Set if the lines came of no row: the stream time that `--idle` had reached. */
  readonly time?: number;
  /** The outputs have taken all earlier lines. */
  readonly isWritten?: true;
}
