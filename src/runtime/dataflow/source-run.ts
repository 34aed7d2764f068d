import { ReorderBuffer } from '../../model/reorder-buffer.js';
import { blame } from '../step-error.js';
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

const NEVER = Number.POSITIVE_INFINITY;

/** One source while its job runs: what has been read, what is held, and where its watermark stands. */
export class SourceRun {
  watermark = Number.NEGATIVE_INFINITY;
  hasEnded = false;
  failure: Error | undefined;
  private position = 0;
  private last: unknown;
  private greatest = Number.NEGATIVE_INFINITY;
  private readonly held = new ReorderBuffer<unknown>();
  private readonly batches: AsyncGenerator<readonly unknown[]>;
  private readonly maxDelayMs: number;
  private batch: readonly unknown[] = [];
  private index = 0;
  private isLoading = false;

  constructor(
    readonly step: SourceStep,
    saved: SavedSource | undefined,
    signal: AbortSignal,
    private readonly onLate: (value: unknown, timestamp: number) => void,
  ) {
    if (saved !== undefined) {
      ({
        position: this.position,
        last: this.last,
        greatest: this.greatest,
        watermark: this.watermark,
      } = saved);
      for (const [value, timestamp] of saved.held) this.held.add(value, timestamp);
    }
    this.maxDelayMs = step.options.maxDelayMs ?? 0;
    this.batches = batchesOf(step.source, this.position, signal, {
      last: this.last,
      startOver: () => {
        this.position = 0;
      },
    });
  }

  get hasUnread(): boolean {
    return this.index < this.batch.length;
  }

  /** The time up to which no element in order can still come. */
  get floor(): number {
    return Math.max(this.greatest - this.maxDelayMs, this.watermark + 1);
  }

  /** Asks for the next batch, unless one is at hand or on its way. */
  load(onNews: () => void): void {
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
      .then(onNews);
  }

  /** The next element's time. `Infinity` if none will come, and undefined until more is read. */
  peek(drains: boolean): number | undefined {
    for (;;) {
      if (this.held.nextTime <= this.floor) return this.held.nextTime;
      if (!this.hasUnread) return !this.hasEnded ? undefined : drains ? this.held.nextTime : NEVER;
      const timestamp = this.timestampOf(this.batch[this.index]);
      if (this.step.ordering === undefined) return timestamp;
      const isLate = timestamp < this.floor;
      const value = this.takeUnread(timestamp);
      if (isLate) this.onLate(value, timestamp);
      else this.held.add(value, timestamp);
    }
  }

  /** The element whose time `peek` gave. The watermark moves to where it stands for that element. */
  take(timestamp: number): unknown {
    if (this.held.nextTime === timestamp) {
      this.watermark = Math.max(this.watermark, timestamp - 1);
      return this.held.takeNext();
    }
    const value = this.takeUnread(timestamp);
    this.watermark = this.floor - 1;
    return value;
  }

  takeUnread(timestamp: number): unknown {
    this.position++;
    this.greatest = Math.max(this.greatest, timestamp);
    this.last = this.batch[this.index++];
    return this.last;
  }

  save(): SavedSource {
    const { position, greatest, watermark } = this;
    const last =
      'read' in this.step.source && !(Symbol.asyncIterator in this.step.source) ? this.last : undefined;
    return { position, last, greatest, watermark, held: this.held.contents() };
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
