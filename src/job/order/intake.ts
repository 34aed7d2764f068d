import type { Rejection } from '../../formats/rows/chunk.js';
import type { Batch } from '../../model/batch.js';
import { DAY_MS, describeDuration, formatDuration, MINUTE_MS } from '../../model/duration.js';
import type { Transaction } from '../../model/transaction.js';
import { isoTime } from '../../output/time-text.js';
import type { Batcher } from '../batcher.js';
import type { RunCounts } from '../run-counts.js';
import type { InputSettings } from '../settings.js';
import { Duplicates } from './duplicates.js';
import { EventTimeOrderer } from './event-time-orderer.js';
import type { FutureGuard } from './future.js';

interface IntakeSettings extends Pick<InputSettings, 'clock' | 'maxDelayMs' | 'idleMs' | 'late' | 'dedupe'> {
  /** Undefined takes rows of any date. */
  readonly future: FutureGuard | undefined;
  /** The option to suggest for late rows. Undefined for files, whose rows only an earlier run can make late. */
  readonly remedy: '--sort' | '--late evaluate' | undefined;
}

/** What an intake feeds. The first two can be swapped between batches. */
export interface IntakeTarget {
  readonly batcher: Batcher;
  /** The index of the `--dedupe` column among the decoder's fields. */
  readonly dedupeField: number;
  readonly counts: RunCounts;
  refuse(rejection: Rejection): void;
}

/** Turns rows as they arrive into rows in time order: it stamps, drops repeats, refuses, and holds. */
export class Intake {
  readonly order: EventTimeOrderer<Transaction>;
  readonly duplicates: Duplicates | undefined;
  /** When input last came, and where stream time then stood. */
  private quietSince: { readonly at: number; readonly greatest: number } | undefined;

  constructor(
    private readonly settings: IntakeSettings,
    private readonly target: IntakeTarget,
    private readonly now: () => number = Date.now,
  ) {
    this.order = new EventTimeOrderer(settings.maxDelayMs);
    this.duplicates = settings.dedupe && new Duplicates(settings.dedupe.forMs);
  }

  admit(batch: Batch, from: number, to: number): void {
    const { order, settings, target } = this;
    const { timestamps } = batch;
    const now = this.now();
    if (settings.clock === 'wall') timestamps.fill(Math.max(now, order.watermark), from, to);
    const holds = settings.maxDelayMs > 0 || this.order.held.size > 0;
    let start = from;
    let advancing = -1;
    for (let row = from; row < to; row++) {
      const timestamp = timestamps[row];
      const isFuture = timestamp > now && settings.future?.isFuture(timestamp, now, order.greatest);
      const isRepeat = this.duplicates !== undefined && !isFuture && this.isRepeat(batch, row);
      if (!isRepeat && !isFuture && !order.isLate(timestamp)) {
        if (order.observe(timestamp)) advancing = row;
        if (!holds) continue;
        this.order.held.add(target.batcher.decoder.transaction(batch, row), timestamp);
        this.releaseDue();
      } else {
        if (start < row) target.batcher.addRows(batch, start, row);
        if (advancing >= 0) order.advancedBy = this.place(batch, advancing);
        if (isRepeat) target.counts.duplicates++;
        else if (isFuture) this.refuseFuture(batch, row);
        else this.takeLate(batch, row);
      }
      start = row + 1;
    }
    if (start < to) target.batcher.addRows(batch, start, to);
    if (advancing >= 0) order.advancedBy = this.place(batch, advancing);
    this.quietSince = undefined;
  }

  isFuture(timestamp: number): boolean {
    return this.settings.future?.isFuture(timestamp, this.now(), this.order.greatest) ?? false;
  }

  /** The source is not quiet, but only slow. Time that moved on now would make its rows late. */
  expectInput(): void {
    this.quietSince = undefined;
  }

  /** Brings timers up to date, and moves time where the wall does. Returns how long until it is needed again. */
  tick(): number {
    const { order, settings } = this;
    const { batcher } = this.target;
    const now = this.now();
    if (settings.clock === 'wall') order.watermark = order.greatest = Math.max(order.watermark, now);
    this.releaseDue();
    batcher.advanceTo(order.watermark);
    if (settings.clock === 'wall') return batcher.engine.nextDueTime - now;
    if (settings.idleMs === undefined || order.greatest === Number.NEGATIVE_INFINITY)
      return Number.POSITIVE_INFINITY;
    this.quietSince ??= { at: now, greatest: order.greatest };
    const reached =
      this.quietSince.greatest + (now - this.quietSince.at - settings.idleMs) - settings.maxDelayMs;
    // Time moves only as far as something is due, so that as few rows as possible become late.
    for (;;) {
      const due = Math.min(this.order.held.nextTime, Math.ceil(batcher.engine.nextDueTime));
      if (due > reached) return due - reached;
      order.advanceTo(due);
      order.greatest = Math.max(order.greatest, order.watermark + settings.maxDelayMs);
      order.advancedBy = '--idle';
      this.releaseDue();
      batcher.advanceTo(due);
    }
  }

  /** Evaluates every held row. */
  empty(): void {
    const { held } = this.order;
    while (held.size > 0) this.target.batcher.addObject(held.takeNext());
    this.target.batcher.flush();
    this.order.advanceTo(this.target.batcher.engine.time);
  }

  private releaseDue(): void {
    while (this.order.hasDue) this.target.batcher.addObject(this.order.held.takeNext());
  }

  private isRepeat(batch: Batch, row: number): boolean {
    const value = this.target.batcher.decoder.field(batch, row, this.target.dedupeField);
    if (value === null) return false;
    const timestamp = batch.timestamps[row];
    // On the wall clock a repeat never has the same time.
    const id = this.settings.clock === 'wall' ? value : `${timestamp} ${value}`;
    return (this.duplicates as Duplicates).isRepeat(id, Math.max(this.order.greatest, timestamp));
  }

  private takeLate(batch: Batch, row: number): void {
    const { order, settings, target } = this;
    const behindMs = order.greatest - batch.timestamps[row];
    const { counts } = target;
    counts.delayNeededMs = Math.max(counts.delayNeededMs, behindMs);
    counts.earliestLate = Math.min(counts.earliestLate ?? Number.POSITIVE_INFINITY, batch.timestamps[row]);
    if (settings.late === 'evaluate') {
      counts.lateEvaluated++;
      if (behindMs <= MINUTE_MS) counts.slightlyLate = (counts.slightlyLate ?? 0) + 1;
      batch.timestamps[row] = order.watermark;
      target.batcher.addRows(batch, row, row + 1);
      return;
    }
    const cause = `the row is late: ${order.advancedBy} had moved time on to ${isoTime(order.greatest)}, ${describeDuration(behindMs)} later`;
    const suspicion = behindMs > DAY_MS ? '; check that the earlier row is dated right' : '';
    const advice = settings.remedy
      ? `; --max-delay ${formatDuration(behindMs)} would have kept it, as would ${settings.remedy}`
      : '';
    this.refuse('late', batch, row, `${cause}${suspicion}${advice}`);
  }

  private refuseFuture(batch: Batch, row: number): void {
    this.refuse('future', batch, row, (this.settings.future as FutureGuard).explain(batch.timestamps[row]));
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
