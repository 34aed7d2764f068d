import type { Chunk, ChunkSource } from '../../formats/rows/chunk.js';
import { Heap } from '../../model/heap.js';
import { type Bookmark, Cursor } from './cursor.js';
import type { Feed, RowSink } from './feed.js';

export interface Lane {
  readonly source: ChunkSource;
  readonly from: Bookmark;
  /** The offsets between which it runs, if they are known. */
  readonly span?: readonly [start: number, end: number];
}

function comesFirst(a: Cursor, b: Cursor): boolean {
  return a.time < b.time || (a.time === b.time && a.rank < b.rank);
}

/** Makes one stream of several: by time, with ties in the order given, or else one after another. */
export class Merge implements Feed {
  private readonly cursors: readonly Cursor[];
  /** Those whose next row is not known yet. The last is served first. */
  private readonly waiting: Cursor[];
  private readonly ready = new Heap<Cursor>(comesFirst);

  constructor(
    private readonly lanes: readonly Lane[],
    private readonly byTime: boolean = true,
  ) {
    this.cursors = lanes.map(({ source, from }, rank) => new Cursor(source, rank, from));
    this.waiting = this.cursors.toReversed();
  }

  get bookmarks(): Bookmark[] {
    return this.cursors.map((cursor) => cursor.bookmark);
  }

  get isAtRest(): boolean {
    return this.cursors.every((cursor) => cursor.chunk === undefined);
  }

  get share(): number | undefined {
    let [done, total] = [0, 0];
    for (const [index, { span }] of this.lanes.entries()) {
      if (span === undefined) return undefined;
      done += this.cursors[index].position.offset - span[0];
      total += span[1] - span[0];
    }
    return total > 0 ? done / total : undefined;
  }

  async load(): Promise<boolean> {
    for (let cursor = this.waiting.at(-1); cursor !== undefined; cursor = this.waiting.at(-1)) {
      cursor.chunk ??= (await cursor.source.next()) ?? undefined;
      if (cursor.chunk !== undefined) return true;
      cursor.source.close();
      this.waiting.pop();
    }
    return this.ready.size > 0;
  }

  deliver(sink: RowSink, mostRows: number = Number.POSITIVE_INFINITY): void {
    let rowsLeft = mostRows;
    const { waiting, ready } = this;
    let cursor = waiting.at(-1);
    if (cursor !== undefined) {
      if (!cursor.reachRow(sink)) return;
      waiting.pop();
      ready.push(cursor);
      if (this.byTime && waiting.length > 0) return;
    }
    for (cursor = ready.peek(); cursor !== undefined && rowsLeft > 0; cursor = ready.peek()) {
      const from = cursor.row;
      const { rows } = cursor.chunk as Chunk;
      cursor.row = Math.min(this.endOfTurn(cursor, rows.timestamps), from + rowsLeft);
      rowsLeft -= cursor.row - from;
      sink.rows(rows, from, cursor.row);
      if (!cursor.reachRow(sink)) {
        ready.remove(cursor);
        waiting.push(cursor);
        return;
      }
      ready.reposition(cursor);
    }
  }

  close(): void {
    for (const { source } of this.cursors) source.close();
  }

  private endOfTurn(cursor: Cursor, timestamps: Float64Array): number {
    const limit = cursor.rowLimit;
    const heap = this.ready.all();
    if (heap.length === 1) return limit;
    const rival = heap.length > 2 && comesFirst(heap[2], heap[1]) ? heap[2] : heap[1];
    // Times are whole milliseconds.
    const lastTime = cursor.rank < rival.rank ? rival.time : rival.time - 1;
    let row = cursor.row + 1;
    while (row < limit && timestamps[row] <= lastTime) row++;
    return row;
  }
}
