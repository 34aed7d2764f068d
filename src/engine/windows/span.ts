import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import type { Selection } from '../expressions/selection.js';
import { CURSORS, MAX_EVENTS, type Walk } from '../kernels/assembly/layout.js';
import type { RowSlots } from '../state/key-space.js';
import type { Links } from './links.js';
import type { Log } from './log.js';

/** The steps that a lazy span may walk before rows have earned it any. */
export const FIRST_CREDIT = 20_000;
/** Unused steps are saved up to this many times the first credit. */
const MOST_SAVINGS = 50;

/** What slides over a span. */
export interface SpanFollower {
  /** How many steps of a walk cost as much as sliding it over one row. 0 if it cannot be walked. */
  readonly stepsARow: number;
  /** True if it has given up on its accumulators. `restart` then empties them, and all entries enter again. */
  readonly mustRestart: boolean;
  /** The log has taken the batch at hand. */
  prepare(frame: Frame, readers: Selection): void;
  /** Applies the events that the kernels have just listed. */
  slide(eventCount: number): void;
  restart(): void;
}

interface SpanSettings {
  /** With no lookup, it lets through all that the log's filter does. */
  readonly readers: Filter;
  /** Set if rows read under other slots than they are filed under. With `current`, a row is filed first. */
  readonly lookup?: { readonly slots: RowSlots; readonly current: boolean };
  readonly overMs: number;
  readonly delayMs: number;
  /** Entries that have expired by then never enter. */
  readonly now: number;
  readonly links: Links;
  readonly firstCredit: number;
}

/**
 * The stretch of a log that a window covers.
 *
 * It begins lazy: only the rows that ask for a value get one, by a walk through their key's entries. That is
 * cheapest where other conditions let few rows through. Each row earns it some steps, and when those are used up
 * it turns eager for good. So a hot key, or a feature that every row reads, never costs much more than sliding.
 *
 * Eager, two cursors move through the log for all keys at once: an entry enters when the first passes it, and
 * leaves when the second does. Between those events, rows read their key's value. Each entry enters and leaves
 * once, so a row takes constant time on average, however many entries its key has.
 */
export class Span {
  readonly followers: SpanFollower[] = [];
  readonly delayMs: number;
  readonly readerSlots: RowSlots;
  /** Where the cursors stand, as entry numbers. While it is lazy, both stand where the batch's first window begins. */
  entered: number;
  left: number;
  /** Undefined until the first batch, by when all its followers are known. */
  private mode: 'lazy' | 'eager' | undefined = undefined;
  private credit: number;
  private now: number;
  private readonly overMs: number;
  private readonly cursors: Int32Array;

  constructor(
    readonly log: Log,
    readonly frame: Frame,
    private readonly settings: SpanSettings,
  ) {
    ({ overMs: this.overMs, delayMs: this.delayMs, firstCredit: this.credit, now: this.now } = settings);
    this.readerSlots = settings.lookup?.slots ?? log.keys;
    this.cursors = log.memory.intsAt(CURSORS, 3);
    this.entered = this.left = log.base + this.firstAfter(log.start, this.now - this.delayMs - this.overMs);
  }

  get isLazy(): boolean {
    return this.mode === 'lazy';
  }

  /** The log has taken the batch, which ends at `now`. */
  advance(now: number): void {
    const { log, frame, followers, settings } = this;
    const readers = settings.readers.select();
    this.readerSlots.resolve(readers);
    this.now = now;
    if (this.mode === undefined) {
      this.mode = this.delayMs === 0 && followers.every(({ stepsARow }) => stepsARow > 0) ? 'lazy' : 'eager';
      if (this.isLazy) settings.links.walkers++;
    }
    if (!this.isLazy) {
      this.slide(readers);
      return;
    }
    settings.links.update();
    const earned = readers.size * followers.reduce((sum, { stepsARow }) => sum + stepsARow, 0);
    this.credit = Math.min(this.credit + Math.ceil(earned), MOST_SAVINGS * settings.firstCredit);
    const earliest = frame.all.size > 0 ? frame.timestamps[0] : now;
    this.entered = this.left = log.base + this.firstAfter(this.left - log.base, earliest - this.overMs);
  }

  /** For a lazy span: writes a window's values at some of the readers to `out`, or else turns eager. */
  ask({ address, size }: Selection, walk: Walk, current: boolean, values: number, out: number): void {
    const { log, overMs } = this;
    const from = this.left - log.base;
    this.settings.links.use(from, this.firstAfter(from, this.now - overMs));
    const [timestamps, slots] = [this.frame.timestamps.byteOffset, this.readerSlots.slots.byteOffset];
    const { kernels } = log.memory;
    this.credit = kernels.walkWindow(
      address,
      size,
      timestamps,
      slots,
      overMs,
      +current,
      walk,
      values,
      out,
      this.credit,
    );
    if (this.credit < 0) this.turnEager();
  }

  /**
   * For the row of a dry run: the log's entries in its window, and whether it would itself enter that window at
   * once. Undefined if the row does not read this span.
   */
  preview(): { readonly entries: readonly number[]; readonly enters: boolean } | undefined {
    const { log, delayMs, settings } = this;
    const readers = settings.readers.select();
    if (readers.size === 0) return undefined;
    const [slot] = this.readerSlots.resolve(readers);
    const logged = log.filter.select();
    const enters = delayMs === 0 && logged.size > 0 && log.keys.resolve(logged)[0] === slot;
    const through = this.frame.timestamps[0] - delayMs;
    return { entries: settings.links.entriesOf(slot, through - this.overMs, through), enters };
  }

  /** All its followers then have their values at every reader of the batch at hand. */
  turnEager(): void {
    if (!this.isLazy) return;
    this.mode = 'eager';
    this.settings.links.release();
    this.slide(this.settings.readers.select());
  }

  private firstAfter(from: number, time: number): number {
    const { memory, times, end } = this.log;
    return memory.kernels.firstAfter(times.cells.byteOffset, from, end, time);
  }

  private slide(readers: Selection): void {
    const { entered, left, followers, frame, now } = this;
    for (const follower of followers) follower.prepare(frame, readers);
    this.applyEvents(frame, readers, now, entered, left, followers);
    for (const follower of followers) {
      while (follower.mustRestart) {
        follower.restart();
        this.applyEvents(frame, readers, now, left, left, [follower]);
      }
    }
  }

  /** Lists the rows that read, and the first `entering` of those that the log has taken. Returns the list's length. */
  private listRows(frame: Frame, { address, size }: Selection, entering: number, now: number): number {
    const { log } = this;
    const { kernels } = log.memory;
    const { lookup } = this.settings;
    const [times, slots] = [frame.timestamps.byteOffset, this.readerSlots.slots.byteOffset];
    const [logged, reachMs] = [log.filter.select().address, this.delayMs + this.overMs];
    if (lookup === undefined) {
      kernels.listReaders(address, size, times, slots, logged, entering, log.batchStart, now, reachMs);
      return size;
    }
    const filed = log.slots.cells.byteOffset;
    return kernels.listLookups(
      address,
      size,
      times,
      slots,
      logged,
      entering,
      log.batchStart,
      filed,
      +lookup.current,
      now,
      reachMs,
    );
  }

  private applyEvents(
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
    const enterEnd = delayMs === 0 ? log.batchStart : log.end;
    const listed = this.listRows(frame, readers, log.end - enterEnd, now);
    cursors[0] = entered - log.base;
    cursors[1] = left - log.base;
    cursors[2] = 0;
    for (let count = MAX_EVENTS; count === MAX_EVENTS; ) {
      count = kernels.listEvents(
        listed,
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
