import type { KeyedOperator } from '../keyed-operator.js';
import { chunksOf, restoreChunk, type StateChunk } from '../snapshot.js';
import { blame } from '../step-error.js';
import { checkExecuteOptions, type ExecuteOptions, type JobSnapshot } from './execute-options.js';
import type { Step } from './graph.js';
import { type SavedSource, SourceRun } from './source-run.js';
import { SYSTEM_CLOCK, type WallClock } from './wall-clock.js';
import { Wiring } from './wiring.js';

const NEVER = Number.POSITIVE_INFINITY;
/** Sources that never wait would otherwise keep signals and timeouts out. */
const TURN_EVERY_MS = 10;

type Part =
  | StateChunk
  | { readonly type: 'source'; readonly id: string; readonly saved: SavedSource }
  | { readonly type: 'clock'; readonly time: number };

/** One run of a job. */
export class Execution {
  private readonly wiring: Wiring;
  private readonly sources = new Map<Step, SourceRun>();
  private readonly wall: WallClock | undefined;
  private readonly drains: boolean;
  private readonly stopper = new AbortController();
  private readonly finished = new Set<SourceRun>();
  private readonly betweenBatches: (() => void)[] = [];
  private hasNews = false;
  private wake = (): void => {};
  private outcome: 'running' | 'ended' | 'failed' = 'running';

  constructor(
    steps: readonly Step[],
    private readonly options: ExecuteOptions,
  ) {
    checkExecuteOptions(options);
    const { clock = 'virtual', restore } = options;
    this.wall = clock === 'virtual' ? undefined : clock === 'wall' ? SYSTEM_CLOCK : clock;
    this.drains = options.drain ?? true;
    this.wiring = new Wiring(steps);
    const parts = (restore?.parts ?? []) as readonly Part[];
    for (const step of steps) {
      if (step.kind !== 'source') continue;
      const part = parts.find((part) => part.type === 'source' && part.id === step.name);
      const saved = part?.type === 'source' ? structuredClone(part.saved) : undefined;
      const onLate = (value: unknown, timestamp: number): void =>
        this.wiring.emit(step, step.ordering?.lateTag ?? 'late', value, timestamp);
      this.sources.set(step, new SourceRun(step, saved, this.stopper.signal, onLate));
    }
    for (const part of parts) this.restorePart(part);
  }

  async run(): Promise<void> {
    const { signal, onWarning = console.warn } = this.options;
    signal?.addEventListener('abort', this.onNews);
    try {
      await this.loop();
      this.outcome = 'ended';
    } catch (error) {
      this.outcome = 'failed';
      // What was found before the fault is still delivered.
      await this.wiring.writeOut().catch(() => {});
      throw error;
    } finally {
      signal?.removeEventListener('abort', this.onNews);
      this.stopper.abort();
      for (const source of this.sources.values()) source.close();
      for (const serve of this.betweenBatches.splice(0)) serve();
    }
    for (const [name, count] of this.wiring.untaken)
      onWarning(`nothing took ${count} value(s) of the side output ${name}`);
  }

  snapshot(): Promise<JobSnapshot> {
    return new Promise((resolve, reject) => {
      const serve = (): void => {
        try {
          resolve(this.takeSnapshot());
        } catch (error) {
          reject(error);
        }
      };
      if (this.outcome === 'running') this.betweenBatches.push(serve);
      else serve();
      this.onNews();
    });
  }

  private readonly onNews = (): void => {
    this.hasNews = true;
    this.wake();
  };

  private async loop(): Promise<void> {
    const sources = [...this.sources.values()];
    for (let lastTurn = performance.now(); ; ) {
      this.hasNews = false;
      if (this.wall === undefined) this.takeByTime(sources);
      else this.takeAsArrived(sources, this.wall);
      await this.wiring.writeOut();
      const failure = sources.find((source) => source.failure)?.failure;
      if (failure !== undefined) throw failure;
      for (const serve of this.betweenBatches.splice(0)) serve();
      if (this.finished.size === sources.length || this.options.signal?.aborted) return;
      for (const source of sources) source.load(this.onNews);
      await this.waitForNews();
      if (performance.now() - lastTurn < TURN_EVERY_MS) continue;
      await new Promise((resolve) => setImmediate(resolve));
      lastTurn = performance.now();
    }
  }

  private async waitForNews(): Promise<void> {
    if (this.hasNews) return;
    const due = this.wiring.runtime.nextDueTime();
    const woken = new Promise<void>((resolve) => {
      this.wake = resolve;
    });
    const cancel = due < NEVER ? this.wall?.wakeAt(due, this.onNews) : undefined;
    await woken;
    cancel?.();
  }

  /** Merges the sources by time, so that the result does not depend on which is faster. */
  private takeByTime(sources: readonly SourceRun[]): void {
    const { runtime } = this.wiring;
    for (;;) {
      const times = sources.map((source) => source.peek(this.drains));
      for (const [index, source] of sources.entries()) if (times[index] === NEVER) this.finish(source);
      if (times.includes(undefined) || this.finished.size === sources.length) break;
      const time = Math.min(...(times as number[]));
      const source = sources[times.indexOf(time)];
      const value = source.take(time);
      this.advance(time);
      this.wiring.emit(source.step, undefined, value, time);
    }
    const starved = sources.filter(
      (source) =>
        source.step.ordering && !this.finished.has(source) && source.peek(this.drains) === undefined,
    );
    if (sources.length === 1) for (const source of starved) source.watermark = source.floor - 1;
    this.advance(sources.length === 1 && starved.length === 1 ? starved[0].floor : runtime.processingTime);
  }

  private takeAsArrived(sources: readonly SourceRun[], wall: WallClock): void {
    const now = (): number => {
      const time = Math.max(wall.now(), this.wiring.runtime.processingTime);
      for (const source of sources) source.watermark = time - 1;
      this.advance(time);
      return time;
    };
    for (const source of sources) {
      while (source.hasUnread) {
        const time = now();
        this.wiring.emit(source.step, undefined, source.takeUnread(time), time);
      }
    }
    now();
    for (const source of sources) if (source.hasEnded) this.finish(source);
  }

  private finish(source: SourceRun): void {
    if (this.finished.has(source)) return;
    this.advance(this.wiring.runtime.processingTime);
    this.finished.add(source);
    this.advance(this.wiring.runtime.processingTime);
  }

  private advance(time: number): void {
    this.wiring.advance(time, (step) => {
      const source = this.sources.get(step) as SourceRun;
      return this.drains && this.finished.has(source) ? NEVER : source.watermark;
    });
  }

  private takeSnapshot(): JobSnapshot {
    if (this.outcome === 'failed') throw new Error('the job has failed, so its state is not whole');
    const parts: Part[] = [{ type: 'clock', time: this.wiring.runtime.processingTime }];
    const positions = new Map<string, number>();
    const keep = (id: string, part: Part): void => {
      try {
        parts.push(structuredClone(part));
      } catch (error) {
        throw blame(id, new Error(`what it holds is not plain data: ${(error as Error).message}`));
      }
    };
    for (const [{ name }, source] of this.sources) {
      const saved = source.save();
      positions.set(name, saved.position);
      keep(name, { type: 'source', id: name, saved });
    }
    for (const operator of this.wiring.operators.values()) {
      for (const piece of chunksOf(operator as KeyedOperator)) keep(operator.id, piece);
    }
    return { format: 1, positions, parts };
  }

  private restorePart(part: Part): void {
    if (part.type === 'clock') this.wiring.runtime.processingTime = part.time;
    if (part.type === 'clock' || part.type === 'source') return;
    const operator = [...this.wiring.operators.values()].find(({ id }) => id === part.id);
    if (operator === undefined || !restoreChunk(operator as KeyedOperator, structuredClone(part))) {
      throw new Error(
        `the snapshot holds state of "${part.id}" that this job has no place for; keep the names of steps and state`,
      );
    }
  }
}
