import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import { MAX_ROWS, Selection } from '../expressions/selection.js';
import type { Log } from './log.js';

export interface SpanSettings {
  readonly overMs: number;
  readonly delayMs: number;
  readonly current: boolean;
}

/**
 * Which entries of a log a window covers, at each row that reads it. Two cursors move through the log for all
 * keys at once: an entry enters when the first passes it, and leaves when the second does.
 *
 * For the batch at hand there is a step for each reading row, and a last one for the batch's end.
 */
export class Span {
  /** The reading rows, and their slots by row number. */
  readers = new Selection();
  readonly slots: Int32Array;
  /** Where the cursors stood before the batch, as indexes of the log. */
  enteredBefore = 0;
  leftBefore = 0;
  /** Where they stand at each step. */
  readonly entered = new Int32Array(MAX_ROWS + 1);
  readonly left = new Int32Array(MAX_ROWS + 1);
  /** Where they stand now, as entry numbers. */
  private enteredNumber: number;
  leftNumber: number;

  /** `filter` lets through all that the log's does. Entries that have expired by `now` never enter. */
  constructor(
    readonly log: Log,
    private readonly filter: Filter,
    readonly settings: SpanSettings,
    now: number,
  ) {
    this.slots = log.keys.slots;
    let first = log.start;
    while (first < log.end && log.times.cells[first] <= now - settings.delayMs - settings.overMs) first++;
    this.enteredNumber = this.leftNumber = log.base + first;
  }

  /** The log has taken the batch, which ends at `now`. */
  advance(frame: Frame, now: number): void {
    const { log, entered, left } = this;
    const { overMs, delayMs } = this.settings;
    this.readers = this.filter.select();
    log.keys.resolve(this.readers);
    this.enteredBefore = this.enteredNumber - log.base;
    this.leftBefore = this.leftNumber - log.base;
    if (delayMs > 0) this.passOlder(frame.timestamps, now, delayMs, this.enteredBefore, entered);
    else this.passEarlierRows();
    this.passOlder(frame.timestamps, now, delayMs + overMs, this.leftBefore, left);
    this.enteredNumber = log.base + entered[this.readers.size];
    this.leftNumber = log.base + left[this.readers.size];
  }

  /** Moves a cursor past the entries that are at least `ageMs` old. */
  private passOlder(
    timestamps: Float64Array,
    now: number,
    ageMs: number,
    from: number,
    steps: Int32Array,
  ): void {
    const { rows, size } = this.readers;
    const { end } = this.log;
    const times = this.log.times.cells;
    let cursor = from;
    for (let step = 0; step <= size; step++) {
      const edge = (step < size ? timestamps[rows[step]] : now) - ageMs;
      while (cursor < end && times[cursor] <= edge) cursor++;
      steps[step] = cursor;
    }
  }

  /** With no delay it goes by row and not by time, because a later row of the same time must not count. */
  private passEarlierRows(): void {
    const { log, entered } = this;
    const { rows, size } = this.readers;
    const logged = log.filter.select();
    const own = this.settings.current ? 1 : 0;
    let count = 0;
    for (let step = 0; step < size; step++) {
      const isLogged = +(count < logged.size) & +(logged.rows[count] === rows[step]);
      entered[step] = log.batchStart + count + (isLogged & own);
      count += isLogged;
    }
    entered[size] = log.end;
  }
}
