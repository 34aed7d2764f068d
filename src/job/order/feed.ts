import type { Notes, Rejection } from '../../formats/rows/chunk.js';
import type { Batch } from '../../model/batch.js';

/** Takes what inputs hold, in order. A batch is its own once it has had the last row. */
export interface RowSink {
  rows(batch: Batch, from: number, to: number): void;
  reject(rejection: Rejection): void;
  notes(notes: Notes): void;
}

/** Waiting and working are apart, so that nothing is half done while a feed waits. */
export interface Feed {
  /** False at the end. */
  load(): Promise<boolean>;
  /** Hands on what has been loaded, as far as its order is certain. */
  deliver(sink: RowSink, mostRows: number): void;
  /** False while it holds rows that were read for the rules of the moment. */
  readonly isAtRest: boolean;
  /** From 0 to 1, if that is known. */
  readonly share?: number;
  close(): void;
}
