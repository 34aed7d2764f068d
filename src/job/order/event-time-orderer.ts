import { ReorderBuffer } from '../../model/reorder-buffer.js';

/** Keeps a stream's time, says which of its elements are late, and holds the others until they are in order. */
export class EventTimeOrderer<T> {
  /** The greatest timestamp seen. */
  greatest = Number.NEGATIVE_INFINITY;
  /** Elements before this are late, and held ones up to it are due. It never goes back. */
  watermark = Number.NEGATIVE_INFINITY;
  /** What last moved time on, for messages. */
  advancedBy = '';
  readonly held = new ReorderBuffer<T>();

  constructor(readonly maxDelayMs: number) {}

  get hasDue(): boolean {
    return this.held.size > 0 && this.held.nextTime <= this.watermark;
  }

  isLate(timestamp: number): boolean {
    return timestamp < this.watermark;
  }

  /** True if the timestamp is the greatest so far. */
  observe(timestamp: number): boolean {
    const isGreatest = timestamp > this.greatest;
    if (isGreatest) this.greatest = timestamp;
    this.advanceTo(this.greatest - this.maxDelayMs);
    return isGreatest;
  }

  advanceTo(watermark: number): void {
    if (watermark > this.watermark) this.watermark = watermark;
  }
}
