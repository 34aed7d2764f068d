import type { RuleLayouts } from '../../engine/snapshot/adoption.js';
import type { InputSchema } from '../../model/schema.js';
import type { Transaction } from '../../model/transaction.js';
import type { StateChunk } from '../../runtime/snapshot.js';
import type { SourceProgress } from '../../sources/progress.js';
import type { DuplicatePage } from '../order/duplicates.js';
import type { RunCounts } from '../run-counts.js';

// These types are the checkpoint's format, field names included. Changing one needs a new FORMAT_VERSION and a
// migration. `decodeSnapshot` fills in what older snapshots lack.

/** A place in an output file. */
export interface OutputMark {
  readonly length: number;
  /** The checksum of the last bytes before `length`. */
  readonly tailChecksum: number;
}

export interface WrittenOutput extends OutputMark {
  /** Any lines beyond it come of rows that the next run reads again. */
  readonly isOpen: boolean;
  /** Which file it was. An empty one cannot be known by its content. */
  readonly identity?: string;
}

/** Where the lines that a rollback moves begin. */
export interface OutputStart extends OutputMark {
  /** The file had been moved away or changed since the run before. */
  readonly wasReplaced: boolean;
  /** That was after the restore point, so some of the lines since then are somewhere else. */
  readonly hidesLines?: boolean;
}

/** A snapshot that a run began from, and what the runs from there to the next restore point did. */
export interface RestorePoint {
  /** 0 is the empty checkpoint. */
  readonly snapshot: number;
  readonly watermark: number;
  precedesLoss: boolean;
  /** As they were named. */
  inputs: readonly string[];
  /** False if any was a pipe, a followed file or the generator. */
  areFiles: boolean;
  /** The time of the earliest row that was late; Infinity if none was. */
  earliestLate: number;
  /** How many were rejected for that, and the `--max-delay` that would have kept them. */
  late?: { readonly rows: number; readonly delayMs: number };
  /** By absolute path. */
  readonly outputs: Map<string, OutputStart>;
}

/** A snapshot's first value. */
export interface Header {
  /** The run came to its end, so the next one counts from zero. */
  readonly isFinished: boolean;
  /** Set unless this is the run's last snapshot. It says whether the rows after it can be read again. */
  readonly running?: 'pipe' | 'replayable';
  /** The folder's absolute path. The paths of inputs and outputs move with it. */
  readonly directory?: string;
  readonly ledger: RunCounts;
  readonly memory: Map<string, unknown>;
  readonly offer: InputSchema;
  /** Whether held rows were read with their labels. */
  readonly hasLabels: boolean;
  readonly layouts: RuleLayouts;
  readonly evaluatedTime: number;
  /** The orderer's `greatest`, `watermark` and `advancedBy`. */
  readonly streamTime: { readonly greatest: number; readonly floor: number; readonly mover: string };
  readonly inputs: SourceProgress;
  /** By absolute path. */
  readonly outputs: Map<string, WrittenOutput>;
  /** The oldest first. */
  readonly restorePoints: readonly RestorePoint[];
  /** The number of the journal's latest record that the state has taken in. */
  readonly journaled?: number;
}

/** Idempotency keys in the order in which they came, with their answers. */
export interface AnswerPage {
  size: number;
  /** For each key, words of its hash and of its body's. */
  readonly digests: Int32Array;
  /** By the machine's clock. */
  readonly times: Float64Array;
  /** By place in the page: those that have matches, as JSON. */
  readonly answers: Map<number, string>;
}

/** Each value after the state of rule files. */
export type Part =
  | StateChunk
  | { readonly type: 'held'; readonly rows: readonly Transaction[] }
  | { readonly type: 'answers'; readonly page: AnswerPage }
  | { readonly type: 'duplicates'; readonly page: DuplicatePage };
