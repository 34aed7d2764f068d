import { Heap, type HeapItem } from '../model/heap.js';
import type { Pollable } from './source.js';

/** One of the streams that a merge takes turns with. */
export interface Partition<Sink> {
  /** The event time that it has reached: that of its next row, once `reachRow` has found one. */
  readonly watermark: number;
  /** Waits for more. False at the end. */
  poll(): Promise<boolean>;
  /** Hands on what comes before the next row. False if that row is still to be polled for. */
  reachRow(sink: Sink): boolean;
  /** Hands on the next row, and perhaps more of those up to `lastTime`. Returns how many. */
  emit(sink: Sink, lastTime: number, mostRows: number): number;
}

interface Ranked<P> extends HeapItem {
  readonly partition: P;
  readonly rank: number;
}

function comesFirst(a: Ranked<Partition<never>>, b: Ranked<Partition<never>>): boolean {
  const difference = a.partition.watermark - b.partition.watermark;
  return difference < 0 || (difference === 0 && a.rank < b.rank);
}

/**
 * Makes one stream of several. By time, the partition with the lowest watermark goes next, and ties go in the
 * order given, so the result does not depend on which is faster. Otherwise they come one after another.
 */
export class Merge<Sink, P extends Partition<Sink> = Partition<Sink>> implements Pollable<Sink> {
  /** The partitions whose next row is not known yet. The last is served first. */
  private readonly waiting: Ranked<P>[];
  private readonly ready = new Heap<Ranked<P>>(comesFirst);

  constructor(
    readonly partitions: readonly P[],
    private readonly byTime: boolean = true,
  ) {
    this.waiting = partitions.map((partition, rank) => ({ partition, rank, heapIndex: 0 })).reverse();
  }

  async poll(): Promise<boolean> {
    for (
      const { waiting } = this;
      waiting.length > 0 && (this.byTime || this.ready.size === 0);
      waiting.pop()
    )
      if (await waiting[waiting.length - 1].partition.poll()) return true;
    return this.ready.size > 0;
  }

  emit(sink: Sink, mostRows: number = Number.POSITIVE_INFINITY): void {
    const { waiting, ready } = this;
    while (waiting.length > 0 && (this.byTime || ready.size === 0)) {
      if (!waiting[waiting.length - 1].partition.reachRow(sink)) return;
      ready.push(waiting.pop() as Ranked<P>);
    }
    for (let rowsLeft = mostRows, next = ready.peek(); next && rowsLeft > 0; next = ready.peek()) {
      rowsLeft -= next.partition.emit(sink, this.endOfTurn(next), rowsLeft);
      if (!next.partition.reachRow(sink)) {
        ready.remove(next);
        waiting.push(next);
        return;
      }
      ready.reposition(next);
    }
  }

  /** The latest time at which the first partition still comes before every other. */
  private endOfTurn(first: Ranked<P>): number {
    const heap = this.ready.all();
    if (heap.length === 1) return Number.POSITIVE_INFINITY;
    const { partition, rank } = heap.length > 2 && comesFirst(heap[2], heap[1]) ? heap[2] : heap[1];
    // Times are whole milliseconds.
    return first.rank < rank ? partition.watermark : partition.watermark - 1;
  }
}
