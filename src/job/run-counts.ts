import { type EngineCounts, emptyEngineCounts } from '../engine/observers.js';
import type { Notes, Rejection } from '../formats/rows/chunk.js';

/** What became of every row, as plain data. */
export interface RunCounts extends EngineCounts {
  read: number;
  /** Rows that an earlier run on the same checkpoint read and left held. */
  carried: number;
  duplicates: number;
  lateEvaluated: number;
  /** The late rows that were no more than a minute late. */
  slightlyLate?: number;
  /** The `--max-delay` under which no row would have been late. */
  delayNeededMs: number;
  readonly rejected: Record<Rejection['reason'], number>;
  firstRejection: string | undefined;
  lastRejection?: string;
  /** The time of the earliest row that was late. */
  earliestLate?: number;
  readonly notes: Notes;
}

export function emptyRunCounts(): RunCounts {
  return {
    ...emptyEngineCounts(),
    read: 0,
    carried: 0,
    duplicates: 0,
    lateEvaluated: 0,
    delayNeededMs: 0,
    rejected: { malformed: 0, late: 0, future: 0 },
    firstRejection: undefined,
    notes: {},
  };
}

export function rejectedCount({ rejected }: RunCounts): number {
  return rejected.malformed + rejected.late + rejected.future;
}

/** On request: by `--where`, `--negatives` or `--dedupe`. */
export function skippedCount({ skipped, duplicates, notes }: RunCounts): number {
  return skipped + duplicates + (notes.skippedBySign?.count ?? 0);
}

export function alertCount({ byRule }: RunCounts): number {
  return [...byRule.values()].reduce((sum, { alerts }) => sum + alerts, 0);
}
