import { EventTimeOrderer } from '../../job/order/event-time-orderer.js';
import { blame } from '../../runtime/step-error.js';
import type { Partition } from '../../sources/merge.js';
import { batchesOf } from './endpoints.js';
import type { SourceStep } from './graph.js';

export interface SavedSource {
  /** How many elements the job has taken from the source. */
  readonly position: number;
  readonly last: unknown;
  readonly greatest: number;
  readonly watermark: number;
  readonly held: readonly (readonly [value: unknown, timestamp: number])[];
}

/** What a source hands its elements to. */
export interface ElementSink {
  element(source: SourceRun, value: unknown, timestamp: number): void;
  late(source: SourceRun, value: unknown, timestamp: number): void;
  finish(source: SourceRun): void;
}

interface SourceRunContext {
  readonly signal: AbortSignal;
  /** False makes the end of input a pause, at which held elements stay. */
  readonly drains: boolean;
  /** Resolves once `isReady` holds. Rejects if any source of the job fails before. */
  until(isReady: () => boolean): Promise<void>;
  onLoaded(): void;
}

/** One source while its job runs, as a partition of the job's merge. */
export class SourceRun implements Partition<ElementSink> {
  watermark = Number.NEGATIVE_INFINITY;
  /** The watermark as functions see it, which is a millisecond short of the time that is certain. */
  announced = Number.NEGATIVE_INFINITY;
  isLoading = false;
  hasEnded = false;
  isFinished = false;
  failure: Error | undefined;
  readonly order: EventTimeOrderer<unknown>;
  private position = 0;
  private last: unknown;
  private readonly batches: AsyncGenerator<readonly unknown[]>;
  private batch: readonly unknown[] = [];
  private index = 0;
  private isNextHeld = false;

  constructor(
    readonly step: SourceStep,
    saved: SavedSource | undefined,
    private readonly context: SourceRunContext,
  ) {
    this.order = new EventTimeOrderer(step.options.maxDelayMs ?? 0);
    if (saved !== undefined) {
      ({ position: this.position, last: this.last } = saved);
      this.order.observe(saved.greatest);
      this.announce(saved.watermark + 1);
      for (const [value, timestamp] of saved.held) this.order.held.add(value, timestamp);
    }
    this.batches = batchesOf(step.source, this.position, context.signal, {
      last: this.last,
      startOver: () => {
        this.position = 0;
      },
    });
  }

  get hasUnread(): boolean {
    return this.index < this.batch.length;
  }

  /** How many elements have been taken, in earlier runs too. */
  get taken(): number {
    return this.position;
  }

  /** Tells functions that no element before that time is still to come. */
  announce(time: number): void {
    this.announced = Math.max(this.announced, time - 1);
    this.order.advanceTo(time);
  }

  /** Asks for the next batch, unless one is at hand or on its way. */
  load(): void {
    if (this.hasUnread || this.hasEnded || this.isLoading) return;
    this.isLoading = true;
    this.batches
      .next()
      .then(
        ({ done, value }) => {
          this.hasEnded = done === true;
          this.batch = done ? [] : value;
          this.index = 0;
          this.isLoading = false;
        },
        (error) => {
          this.failure = blame(this.step.name, error);
        },
      )
      .then(this.context.onLoaded);
  }

  async poll(): Promise<boolean> {
    if (this.isFinished) return false;
    await this.context.until(() => !this.isLoading);
    return true;
  }

  reachRow(sink: ElementSink): boolean {
    const { order } = this;
    for (;;) {
      this.isNextHeld = order.hasDue || (this.hasEnded && this.context.drains && order.held.size > 0);
      if (this.isNextHeld) this.watermark = order.held.nextTime;
      else if (this.hasUnread) this.watermark = this.timestampOf(this.batch[this.index]);
      else {
        if (this.hasEnded) sink.finish(this);
        return false;
      }
      if (this.isNextHeld || this.step.ordering === undefined) return true;
      const isLate = order.isLate(this.watermark);
      const value = this.takeUnread(this.watermark);
      if (isLate) sink.late(this, value, this.watermark);
      else order.held.add(value, this.watermark);
    }
  }

  /** One element at a time, because timers may be due between any two. */
  emit(sink: ElementSink): number {
    const { order, watermark: timestamp } = this;
    const value = this.isNextHeld ? order.held.takeNext() : this.takeUnread(timestamp);
    this.announce(this.isNextHeld ? timestamp : order.watermark);
    sink.element(this, value, timestamp);
    return 1;
  }

  takeUnread(timestamp: number): unknown {
    this.position++;
    this.order.observe(timestamp);
    this.last = this.batch[this.index++];
    return this.last;
  }

  save(): SavedSource {
    const { position, order, announced: watermark } = this;
    const last =
      'read' in this.step.source && !(Symbol.asyncIterator in this.step.source) ? this.last : undefined;
    return { position, last, greatest: order.greatest, watermark, held: order.held.contents() };
  }

  close(): void {
    this.batches.return(undefined).catch(() => {});
  }

  private timestampOf(value: unknown): number {
    const { name, options } = this.step;
    try {
      const timestamp = options.timestamp
        ? options.timestamp(value)
        : (value as { timestamp?: unknown } | null)?.timestamp;
      if (Number.isFinite(timestamp)) return timestamp as number;
      throw new Error(
        `element ${this.position + 1} has no timestamp in milliseconds; give the source a timestamp function, or use the wall clock`,
      );
    } catch (error) {
      throw blame(name, error);
    }
  }
}
