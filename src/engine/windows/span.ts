import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import type { Selection } from '../expressions/selection.js';
import { CURSORS, MAX_EVENTS } from '../kernels/assembly/layout.js';
import type { Log } from './log.js';

/** What slides over a span. */
export interface SpanFollower {
  /** True if it has given up on its accumulators. `restart` then empties them, and all entries enter again. */
  readonly mustRestart: boolean;
  /** The log has taken the batch at hand. */
  prepare(frame: Frame, readers: Selection): void;
  /** Applies the events that the kernels have just listed. */
  slide(eventCount: number): void;
  restart(): void;
}

/**
 * The stretch of a log that a window covers. Two cursors move through the log for all keys at once: an entry enters
 * when the first passes it, and leaves when the second does. Between those events, rows read their key's value.
 *
 * Each entry enters and leaves once, so a row takes constant time on average, however many entries its key has.
 */
export class Span {
  readonly followers: SpanFollower[] = [];
  /** Where the cursors stand, as entry numbers. */
  entered: number;
  left: number;
  private readonly cursors: Int32Array;

  /** `readers` lets through all that the log's filter does. Entries that have expired by `now` never enter. */
  constructor(
    readonly log: Log,
    private readonly readers: Filter,
    private readonly overMs: number,
    readonly delayMs: number,
    now: number,
  ) {
    this.cursors = log.memory.intsAt(CURSORS, 3);
    let first = log.start;
    while (first < log.end && log.times.cells[first] <= now - delayMs - overMs) first++;
    this.entered = this.left = log.base + first;
  }

  /** The log has taken the batch, which ends at `now`. */
  advance(frame: Frame, now: number): void {
    const { entered, left, followers } = this;
    const readers = this.readers.select();
    this.log.keys.resolve(readers);
    for (const follower of followers) follower.prepare(frame, readers);
    this.walk(frame, readers, now, entered, left, followers);
    for (const follower of followers) {
      while (follower.mustRestart) {
        follower.restart();
        this.walk(frame, readers, now, left, left, [follower]);
      }
    }
  }

  private walk(
    frame: Frame,
    readers: Selection,
    now: number,
    entered: number,
    left: number,
    followers: readonly SpanFollower[],
  ): void {
    const { log, cursors, delayMs } = this;
    const { kernels } = log.memory;
    // With no delay, the batch's entries enter with their rows and not by time: a later row of the same time must not count.
    const logged = log.filter.select();
    const enterEnd = delayMs === 0 ? log.batchStart : log.end;
    const [timestamps, slots] = [frame.timestamps.byteOffset, log.keys.slots.byteOffset];
    kernels.listReaders(
      readers.address,
      readers.size,
      timestamps,
      slots,
      logged.address,
      log.end - enterEnd,
      log.batchStart,
      now,
      delayMs + this.overMs,
    );
    cursors[0] = entered - log.base;
    cursors[1] = left - log.base;
    cursors[2] = 0;
    for (let count = MAX_EVENTS; count === MAX_EVENTS; ) {
      count = kernels.listEvents(
        readers.size,
        log.times.cells.byteOffset,
        log.slots.cells.byteOffset,
        enterEnd,
        this.overMs,
      );
      if (count > 0) for (const follower of followers) if (!follower.mustRestart) follower.slide(count);
    }
    this.entered = log.base + (delayMs === 0 ? log.end : cursors[0]);
    this.left = log.base + cursors[1];
  }
}
