import type { Chunk, ChunkSource, Position } from '../formats/rows/chunk.js';
import type { Partition } from './merge.js';
import type { RowSink } from './source.js';

/** How far one input has been handed on. It does not depend on where chunks happen to end. */
export interface Bookmark {
  readonly position: Position;
  /** Rows and rejections from that position on. */
  readonly taken: number;
}

/** A stretch of one input. It walks through the chunks, with each rejection in its place between the rows. */
export class Split implements Partition<RowSink> {
  watermark = Number.NEGATIVE_INFINITY;
  private chunk: Chunk | undefined = undefined;
  private position: Position;
  private row = 0;
  private rejection = 0;
  private toPass: number;

  /** `span` has the offsets between which it runs, if they are known. */
  constructor(
    private readonly chunks: ChunkSource,
    { position, taken }: Bookmark,
    readonly span?: readonly [start: number, end: number],
  ) {
    this.position = position;
    this.toPass = taken;
  }

  get bookmark(): Bookmark {
    return { position: this.position, taken: this.toPass + this.row + this.rejection };
  }

  get isAtRest(): boolean {
    return this.chunk === undefined;
  }

  async poll(): Promise<boolean> {
    this.chunk ??= (await this.chunks.next()) ?? undefined;
    if (this.chunk === undefined) this.close();
    return this.chunk !== undefined;
  }

  reachRow(sink: RowSink): boolean {
    const { chunk } = this;
    if (chunk === undefined) return false;
    for (;;) {
      const limit = this.rowLimit(chunk);
      const passed = Math.min(this.toPass, limit - this.row);
      this.row += passed;
      this.toPass -= passed;
      if (this.row < limit) {
        this.watermark = chunk.rows.timestamps[this.row];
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

  emit(sink: RowSink, lastTime: number, mostRows: number): number {
    const chunk = this.chunk as Chunk;
    const { timestamps } = chunk.rows;
    const from = this.row;
    const limit = Math.min(this.rowLimit(chunk), from + mostRows);
    let to = lastTime === Number.POSITIVE_INFINITY ? limit : from + 1;
    while (to < limit && timestamps[to] <= lastTime) to++;
    this.row = to;
    this.watermark = timestamps[to - 1];
    sink.rows(chunk.rows, from, to);
    return to - from;
  }

  close(): void {
    this.chunks.close();
  }

  /** The rows before this one come before the next rejection. */
  private rowLimit({ rejections, rows }: Chunk): number {
    return this.rejection < rejections.length ? rejections[this.rejection][0] : rows.size;
  }
}
