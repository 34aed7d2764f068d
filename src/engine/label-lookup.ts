import type { Problem } from '../model/problem.js';

/** Labels that come apart from the rows, by transaction id. */
export interface LabelLookup {
  readonly idColumn: string;
  /** Changes when the labels do. */
  readonly version: number;
  isFraud(id: string): boolean;
  /** With `--label-time`: by id, the time from which each fraud is known. */
  readonly knownAt?: ReadonlyMap<string, number>;
  /** Starts to look for new labels, which arrive between two batches. The engine does no I/O, so the run calls this now and then. */
  refresh(): void;
  problems(): readonly Problem[];
}
