import type { RuleLayouts } from '../../engine/snapshot/adoption.js';
import type { Wanted } from '../../formats/plan.js';
import type { Transaction } from '../../model/transaction.js';
import type { StateChunk } from '../../runtime/snapshot.js';
import type { Bookmark } from '../order/cursor.js';
import type { DuplicatePage } from '../order/duplicates.js';
import type { StreamTime } from '../order/gate.js';
import type { Run } from '../order/sorter.js';
import type { Offer } from '../reading/needs.js';
import type { RunCounts } from '../run-counts.js';
import type { KnownFile } from './known-files.js';

// These types are the checkpoint's format. Changing one needs a new FORMAT_VERSION and a migration.

/** Unsorted files whose rows have been sorted into the checkpoint's folder, and are being evaluated. */
export interface SortedRows {
  readonly fileName: string;
  readonly runs: readonly Run[];
  bookmarks: readonly Bookmark[] | undefined;
  /** By input number. */
  readonly names: readonly string[];
  readonly wanted: Wanted;
  /** What to sort again, if the file is lost or new rules need more columns. */
  readonly parts: readonly { readonly known: KnownFile; readonly from: Bookmark | undefined }[];
  evaluated: number;
  /** How many of those rows the bookmarks are behind. */
  toPass: number;
}

/** How far the inputs have been read. */
export interface InputProgress {
  readonly files: KnownFile[];
  /** The files being read, if they are known to be in time order from their bookmarks on. */
  checkedFiles: readonly KnownFile[];
  sorted: SortedRows | undefined;
}

export interface WrittenOutput {
  readonly length: number;
  /** Of the last bytes before `length`. */
  readonly tailChecksum: number;
}

/** A snapshot's first value. */
export interface Header {
  /** The run came to its end, so the next one counts from zero. */
  readonly isFinished: boolean;
  readonly ledger: RunCounts;
  readonly memory: Map<string, unknown>;
  readonly offer: Offer;
  readonly layouts: RuleLayouts;
  readonly evaluatedTime: number;
  readonly streamTime: StreamTime;
  readonly inputs: InputProgress;
  /** By absolute path. */
  readonly outputs: Map<string, WrittenOutput>;
}

/** Each value after the state of rule files. */
export type Part =
  | StateChunk
  | { readonly type: 'held'; readonly rows: readonly Transaction[] }
  | { readonly type: 'duplicates'; readonly page: DuplicatePage };
