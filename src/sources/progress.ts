// These types are part of the checkpoint's format, field names included.
import type { Scratch } from '../formats/bytes/scratch.js';
import type { Projection } from '../formats/plan.js';
import type { KnownFile } from './files/known-files.js';
import type { Run } from './sorting/sorter.js';
import type { Bookmark } from './split.js';

/** Unsorted files whose rows have been sorted into the checkpoint's folder, and are being evaluated. */
export interface SortedRows {
  readonly fileName: string;
  readonly runs: readonly Run[];
  bookmarks: readonly Bookmark[] | undefined;
  /** By input number. */
  readonly names: readonly string[];
  /** The projection that they were read with. */
  readonly wanted: Projection;
  /** What to sort again, if the file is lost or new rules need more columns. */
  readonly parts: readonly { readonly known: KnownFile; readonly from: Bookmark | undefined }[];
  evaluated: number;
  /** How many of those rows lie after the bookmarks, and must be skipped on resuming. */
  toPass: number;
}

export interface PartitionProgress {
  /** The offset of the next record to read. */
  readonly offset: number;
  /** What the reader noted of the records before this offset has been counted. */
  readonly notedUpTo: number;
}

export interface TopicProgress {
  /** The brokers' id for it, which tells it from another topic of the same name. */
  readonly id: string | undefined;
  readonly partitions: readonly PartitionProgress[];
}

/** How far the inputs of all the runs on one checkpoint have been read. Plain data. */
export interface SourceProgress {
  readonly files: KnownFile[];
  /** The files being read, if they are known to be in time order from their bookmarks on. */
  checkedFiles: readonly KnownFile[];
  sorted: SortedRows | undefined;
  /** For each scenario with its options, how many rows have been taken. */
  readonly generated: Map<string, number>;
  /** By name alone, since a cluster's addresses change. Undefined until a run has read one. */
  topics?: Map<string, TopicProgress>;
}

/** Files that outlive the process, so that a resumed run need not sort again. */
export interface SortSpace {
  create(): { readonly fileName: string; readonly scratch: Scratch };
  /** Undefined if it is gone. */
  open(fileName: string): Scratch | undefined;
  keepOnly(fileName: string | undefined): void;
}

/** What a checkpoint gives a source. The source changes `progress` as it goes. */
export interface SavedProgress {
  readonly progress: SourceProgress;
  readonly sortSpace: SortSpace;
  /** Called with a file that is passed over, because an earlier run has read it. */
  onSkipped(known: KnownFile): void;
}

export function noProgress(): SourceProgress {
  return { files: [], checkedFiles: [], sorted: undefined, generated: new Map() };
}

export function hasUnfinishedFiles({ files, sorted }: SourceProgress): boolean {
  return sorted !== undefined || files.some(({ status }) => status === 'reading');
}
