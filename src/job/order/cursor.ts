import type { Chunk, ChunkSource, Position } from '../../formats/rows/chunk.js';
import type { HeapItem } from '../../model/heap.js';
import type { RowSink } from './feed.js';

/** How far one input has been handed on. It does not depend on where chunks happen to end. */
export interface Bookmark {
  readonly position: Position;
  /** Rows and rejections from that position on. */
  readonly taken: number;
}

/** Walks through one source's chunks, with each rejection in its place between the rows. */
export class Cursor implements HeapItem {
  heapIndex = 0;
  chunk: Chunk | undefined = undefined;
  row = 0;
  /** Of the row at `row`, once `reachRow` has said that there is one. */
  time = 0;
  position: Position;
  private rejection = 0;
  private toPass: number;

  constructor(
    readonly source: ChunkSource,
    readonly rank: number,
    { position, taken }: Bookmark,
  ) {
    this.position = position;
    this.toPass = taken;
  }

  get bookmark(): Bookmark {
    return { position: this.position, taken: this.toPass + this.row + this.rejection };
  }

  /** The rows before this one come before the next rejection. */
  get rowLimit(): number {
    const { rejections, rows } = this.chunk as Chunk;
    return this.rejection < rejections.length ? rejections[this.rejection][0] : rows.size;
  }

  /** Hands on what comes before the next row. False if that row is not in this chunk. */
  reachRow(sink: RowSink): boolean {
    const chunk = this.chunk as Chunk;
    for (;;) {
      const limit = this.rowLimit;
      if (this.toPass > 0) {
        const passed = Math.min(this.toPass, limit - this.row);
        this.row += passed;
        this.toPass -= passed;
      }
      if (this.row < limit) {
        this.time = chunk.rows.timestamps[this.row];
        return true;
      }
      if (this.rejection === chunk.rejections.length) break;
      const [, rejection] = chunk.rejections[this.rejection++];
      if (this.toPass > 0) this.toPass--;
      else sink.reject(rejection);
    }
    sink.notes(chunk.notes);
    this.position = chunk.end;
    this.chunk = undefined;
    this.row = 0;
    this.rejection = 0;
    return false;
  }
}
