import { setImmediate } from 'node:timers/promises';
import type { RuleSet } from '../engine/rule-set.js';
import { Alarm } from '../model/waiting.js';
import { guardHeap } from './heap-guard.js';
import type { Feed, RowSink } from './order/feed.js';
import type { Pipeline } from './pipeline.js';
import type { RunClient } from './settings.js';

/** Signals get in only when the event loop turns. */
const TURN_EVERY_MS = 10;
const STEP_ROWS = { least: 128, most: 2 ** 16 };
const CHECK_HEAP_EVERY_ROWS = 4096;

/** The client's signal has fired. Nothing is half done. */
export class Stopped extends Error {}

export function warnOfOldRules({ message }: Error, warn: (text: string) => void): void {
  for (const line of `the old rules keep running: ${message}`.split('\n')) warn(line);
}

/** The loop of a run. Between batches, and while it waits, it does what is due. */
export class Driver {
  pipeline: Pipeline | undefined;
  /** Called when all output has been written. Returns how long until it wants to be called again. */
  whenFlushed: () => number = () => Number.POSITIVE_INFINITY;
  /** How long one step may take. */
  stepMs = Number.POSITIVE_INFINITY;
  private stepRows: number = STEP_ROWS.least;
  private readonly alarm = new Alarm();
  private newRules: RuleSet | undefined;
  private lastTurn = performance.now();
  private heapCheckedAt = 0;

  constructor(private readonly client: RunClient) {
    client.signal?.addEventListener('abort', this.alarm.ring);
  }

  readonly reload = (rules: RuleSet): void => {
    this.newRules = rules;
    this.alarm.ring();
  };

  async drive(feed: Feed, sink: RowSink): Promise<void> {
    this.stepRows = STEP_ROWS.least;
    try {
      while (await this.waitFor(feed.load(), feed)) {
        this.step(feed, sink);
        this.client.progress?.({ rows: this.pipeline?.ledger.read ?? 0, share: feed.share });
      }
    } finally {
      feed.close();
      this.client.progress?.(undefined);
    }
  }

  async waitFor<T>(promise: Promise<T>, feed?: Feed): Promise<T> {
    let isSettled = false;
    const settle = (): void => {
      isSettled = true;
      this.alarm.ring();
    };
    promise.then(settle, settle);
    for (;;) {
      const sleepMs = await this.doWhatIsDue(feed);
      if (!isSettled) await this.alarm.sleep(sleepMs);
      if (isSettled) return promise;
    }
  }

  /** Slow rules get fewer rows at a time, so that a snapshot is not put off for a whole batch. */
  private step(feed: Feed, sink: RowSink): void {
    const startedAt = performance.now();
    const isPaced = this.stepMs < Number.POSITIVE_INFINITY;
    feed.deliver(sink, isPaced ? this.stepRows : Number.POSITIVE_INFINITY);
    if (!isPaced) return;
    const isSlow = performance.now() - startedAt > this.stepMs;
    this.stepRows = Math.min(
      Math.max(isSlow ? this.stepRows / 2 : 2 * this.stepRows, STEP_ROWS.least),
      STEP_ROWS.most,
    );
  }

  private async doWhatIsDue(feed: Feed | undefined): Promise<number> {
    const { pipeline } = this;
    if (this.newRules !== undefined && pipeline !== undefined && feed?.isAtRest !== false)
      this.swapRules(pipeline, this.newRules);
    const untilTimer = pipeline?.tick() ?? Number.POSITIVE_INFINITY;
    await pipeline?.flush();
    if (performance.now() - this.lastTurn > TURN_EVERY_MS) {
      await setImmediate();
      this.lastTurn = performance.now();
    }
    if (this.client.signal?.aborted) throw new Stopped();
    if (
      pipeline !== undefined &&
      Math.abs(pipeline.ledger.read - this.heapCheckedAt) >= CHECK_HEAP_EVERY_ROWS
    ) {
      this.heapCheckedAt = pipeline.ledger.read;
      guardHeap(pipeline);
    }
    return Math.min(untilTimer, this.whenFlushed());
  }

  private swapRules(pipeline: Pipeline, rules: RuleSet): void {
    this.newRules = undefined;
    try {
      pipeline.rebind(rules);
      this.client.notice('the rules were reloaded');
    } catch (error) {
      warnOfOldRules(error as Error, this.client.warn);
    }
  }
}
