import type { Rejection } from '../../formats/rows/chunk.js';
import type { Batch } from '../../model/batch.js';
import { DAY_MS, describeDuration, formatDuration } from '../../model/duration.js';
import { ReorderBuffer } from '../../model/reorder-buffer.js';
import type { Transaction } from '../../model/transaction.js';
import { isoTime } from '../../output/time-text.js';
import type { Batcher } from '../batcher.js';
import type { RunCounts } from '../run-counts.js';
import type { InputSettings } from '../settings.js';
import { Duplicates } from './duplicates.js';

/** Plain data. */
export interface StreamTime {
  /** The greatest timestamp seen. */
  greatest: number;
  /** Rows before this are late, and those up to it have been evaluated. It never goes back. */
  floor: number;
  /** What last moved time on. */
  mover: string;
}

export interface GateSettings
  extends Pick<InputSettings, 'clock' | 'maxDelayMs' | 'idleMs' | 'late' | 'dedupe'> {
  readonly refusesFuture: boolean;
  /** Whether `--sort` would help a late row. */
  readonly isPipe: boolean;
}

/** What the gate feeds. The first two can be swapped between batches. */
export interface GateTarget {
  readonly batcher: Batcher;
  /** Among the decoder's fields. */
  readonly dedupeField: number;
  readonly ledger: RunCounts;
  refuse(rejection: Rejection): void;
}

/** Turns rows as they arrive into rows in time order: it stamps, drops repeats, refuses, and holds. */
export class Gate {
  time: StreamTime = { greatest: Number.NEGATIVE_INFINITY, floor: Number.NEGATIVE_INFINITY, mover: '' };
  readonly held = new ReorderBuffer<Transaction>();
  readonly duplicates: Duplicates | undefined;
  /** When input last came, and where stream time then stood. */
  private quietSince: { readonly at: number; readonly greatest: number } | undefined;

  constructor(
    private readonly settings: GateSettings,
    private readonly target: GateTarget,
    private readonly now: () => number = Date.now,
  ) {
    this.duplicates = settings.dedupe && new Duplicates(settings.dedupe.forMs);
  }

  admit(batch: Batch, from: number, to: number): void {
    const { time, settings, target } = this;
    const { timestamps } = batch;
    const now = this.now();
    if (settings.clock === 'wall') timestamps.fill(Math.max(now, time.floor), from, to);
    // A clock that is a little behind the stream's must not switch the guard off.
    const futureFrom = settings.refusesFuture ? now + DAY_MS : Number.POSITIVE_INFINITY;
    const holds = settings.maxDelayMs > 0 || this.held.size > 0;
    let start = from;
    let mover = -1;
    for (let row = from; row < to; row++) {
      const timestamp = timestamps[row];
      const isFuture =
        timestamp > futureFrom && time.greatest <= futureFrom && timestamp > time.greatest + DAY_MS;
      const isRepeat = this.duplicates !== undefined && !isFuture && this.isRepeat(batch, row);
      if (!isRepeat && !isFuture && timestamp >= time.floor) {
        if (timestamp > time.greatest) {
          mover = row;
          time.greatest = timestamp;
        }
        time.floor = Math.max(time.floor, time.greatest - settings.maxDelayMs);
        if (!holds) continue;
        this.held.add(target.batcher.decoder.transaction(batch, row), timestamp);
        this.release(time.floor);
      } else {
        if (start < row) target.batcher.addRows(batch, start, row);
        if (mover >= 0) time.mover = this.place(batch, mover);
        if (isRepeat) target.ledger.duplicates++;
        else if (isFuture) this.refuseFuture(batch, row);
        else this.takeLate(batch, row);
      }
      start = row + 1;
    }
    if (start < to) target.batcher.addRows(batch, start, to);
    if (mover >= 0) time.mover = this.place(batch, mover);
    this.quietSince = undefined;
  }

  /** Brings timers up to date, and moves time where the wall does. Returns how long until it is needed again. */
  tick(): number {
    const { time, settings } = this;
    const { batcher } = this.target;
    const now = this.now();
    if (settings.clock === 'wall') time.floor = time.greatest = Math.max(time.floor, now);
    this.release(time.floor);
    batcher.advanceTo(time.floor);
    if (settings.clock === 'wall') return batcher.engine.nextDueTime - now;
    if (settings.idleMs === undefined || time.greatest === Number.NEGATIVE_INFINITY)
      return Number.POSITIVE_INFINITY;
    this.quietSince ??= { at: now, greatest: time.greatest };
    const reached =
      this.quietSince.greatest + (now - this.quietSince.at - settings.idleMs) - settings.maxDelayMs;
    // Time moves only as far as something is due, so that as few rows as possible become late.
    for (;;) {
      const due = Math.min(this.held.nextTime, Math.ceil(batcher.engine.nextDueTime));
      if (due > reached) return due - reached;
      time.floor = Math.max(time.floor, due);
      time.greatest = Math.max(time.greatest, time.floor + settings.maxDelayMs);
      time.mover = '--idle';
      this.release(due);
      batcher.advanceTo(due);
    }
  }

  /** Evaluates every held row. */
  empty(): void {
    this.release(Number.POSITIVE_INFINITY);
    this.target.batcher.flush();
    this.time.floor = Math.max(this.time.floor, this.target.batcher.engine.time);
  }

  private release(through: number): void {
    while (this.held.size > 0 && this.held.nextTime <= through)
      this.target.batcher.addObject(this.held.takeNext());
  }

  private isRepeat(batch: Batch, row: number): boolean {
    const value = this.target.batcher.decoder.field(batch, row, this.target.dedupeField);
    if (value === null) return false;
    const timestamp = batch.timestamps[row];
    // On the wall clock a repeat never has the same time.
    const id = this.settings.clock === 'wall' ? value : `${timestamp} ${value}`;
    return (this.duplicates as Duplicates).isRepeat(id, Math.max(this.time.greatest, timestamp));
  }

  private takeLate(batch: Batch, row: number): void {
    const { time, settings, target } = this;
    const behindMs = time.greatest - batch.timestamps[row];
    target.ledger.delayNeededMs = Math.max(target.ledger.delayNeededMs, behindMs);
    if (settings.late === 'evaluate') {
      target.ledger.lateEvaluated++;
      batch.timestamps[row] = time.floor;
      target.batcher.addRows(batch, row, row + 1);
      return;
    }
    const cause = `the row is late: ${time.mover} had moved time on to ${isoTime(time.greatest)}, ${describeDuration(behindMs)} later`;
    const suspicion = behindMs > DAY_MS ? '; check that the earlier row is dated right' : '';
    const otherWay = settings.isPipe ? '--sort' : '--late evaluate';
    this.refuse(
      'late',
      batch,
      row,
      `${cause}${suspicion}; --max-delay ${formatDuration(behindMs)} would have kept it, as would ${otherWay}`,
    );
  }

  private refuseFuture(batch: Batch, row: number): void {
    const cause = `the time ${isoTime(batch.timestamps[row])} is more than a day in the future`;
    this.refuse('future', batch, row, `${cause}; correct it, or check --time-format and the machine's clock`);
  }

  private refuse(reason: Rejection['reason'], batch: Batch, row: number, message: string): void {
    const { decoder } = this.target.batcher;
    this.target.refuse({
      reason,
      file: decoder.file(batch, row),
      line: batch.lineOf(row),
      message,
      raw: decoder.raw(batch, row),
    });
  }

  private place(batch: Batch, row: number): string {
    return `${this.target.batcher.decoder.file(batch, row)}:${batch.lineOf(row)}`;
  }
}
