import { SmallThenLarge } from '../../engine/detectors/small-then-large.js';
import { RunLoop, type Task } from '../../job/run-loop.js';
import { describeDuration } from '../../model/duration.js';
import { Alarm, SYSTEM_CLOCK, type WallClock } from '../../model/waiting.js';
import type { KeyedOperator } from '../../runtime/keyed-operator.js';
import { ClassWarnings } from '../../runtime/plain-data.js';
import { chunksOf, restoreChunk, type StateChunk } from '../../runtime/snapshot.js';
import { blame } from '../../runtime/step-error.js';
import { Merge } from '../../sources/merge.js';
import { checkExecuteOptions, type ExecuteOptions, type JobSnapshot } from './execute-options.js';
import type { Step } from './graph.js';
import { type ElementSink, type SavedSource, SourceRun } from './source-run.js';
import { Wiring } from './wiring.js';

const NEVER = Number.POSITIVE_INFINITY;

type Part =
  | StateChunk
  | { readonly type: 'source'; readonly id: string; readonly saved: SavedSource }
  | { readonly type: 'clock'; readonly time: number };

/** One run of a job. */
export class Execution implements Task, ElementSink {
  private readonly wiring: Wiring;
  private readonly sources = new Map<Step, SourceRun>();
  private readonly merge: Merge<ElementSink, SourceRun>;
  private readonly wall: WallClock | undefined;
  private readonly loop: RunLoop;
  private readonly drains: boolean;
  private readonly warn: (text: string) => void;
  private readonly classWarnings: ClassWarnings;
  private readonly stopper = new AbortController();
  private readonly loaded = new Alarm();
  private readonly betweenBatches: (() => void)[] = [];
  private readonly disordered = new Set<SourceRun>();
  private outcome: 'running' | 'ended' | 'failed' = 'running';

  constructor(
    private readonly steps: readonly Step[],
    options: ExecuteOptions,
  ) {
    checkExecuteOptions(options);
    const { clock = 'virtual', restore, signal, drain: drains = true, onWarning = console.warn } = options;
    this.wall = clock === 'virtual' ? undefined : clock === 'wall' ? SYSTEM_CLOCK : clock;
    this.loop = new RunLoop(signal, this.wall);
    this.drains = drains;
    this.warn = onWarning;
    this.classWarnings = new ClassWarnings(onWarning);
    this.wiring = new Wiring(steps);
    const parts = (restore?.parts ?? []) as readonly Part[];
    const around = { signal: this.stopper.signal, drains, until: this.until, onLoaded: this.loaded.ring };
    for (const step of steps) {
      if (step.kind !== 'source') continue;
      const part = parts.find((part) => part.type === 'source' && part.id === step.name);
      const saved = part?.type === 'source' ? structuredClone(part.saved) : undefined;
      this.sources.set(step, new SourceRun(step, saved, around));
    }
    this.merge = new Merge([...this.sources.values()]);
    for (const part of parts) this.restorePart(part);
  }

  async run(): Promise<void> {
    try {
      await this.loop.run(this);
      this.outcome = 'ended';
    } catch (error) {
      this.outcome = 'failed';
      // What was found before the fault is still delivered.
      await this.wiring.writeOut().catch(() => {});
      throw error;
    } finally {
      this.stopper.abort();
      for (const source of this.sources.values()) source.close();
      for (const serve of this.betweenBatches.splice(0)) serve();
    }
    for (const [name, count] of this.wiring.untaken)
      this.warn(`nothing took ${count} value(s) of the side output ${name}`);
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
      this.loop.wake();
    });
  }

  async poll(): Promise<boolean> {
    const open = this.merge.partitions.filter(({ isFinished }) => !isFinished);
    for (const source of open) source.load();
    if (this.wall === undefined) return this.merge.poll();
    if (open.length > 0) await this.until(() => open.some(({ isLoading }) => !isLoading));
    return open.length > 0;
  }

  step(): void {
    const { merge, wall } = this;
    if (wall === undefined) {
      merge.emit(this);
      const [only, other] = merge.partitions;
      // With no other source to wait for, timers may fire as far as the held elements are certain.
      if (other !== undefined || only.step.ordering === undefined || only.isFinished) return;
      only.announce(only.order.watermark);
      this.advance(only.order.watermark);
      return;
    }
    for (const source of merge.partitions) {
      while (source.hasUnread) {
        const time = this.followWall(wall);
        this.wiring.emit(source.step, undefined, source.takeUnread(time), time);
      }
    }
    this.followWall(wall);
    for (const source of merge.partitions) if (source.hasEnded) this.finish(source);
  }

  async rest(): Promise<number> {
    const { wall, wiring } = this;
    if (wall === undefined) this.advance(wiring.runtime.processingTime);
    else this.followWall(wall);
    await wiring.writeOut();
    for (const serve of this.betweenBatches.splice(0)) serve();
    return wall === undefined ? NEVER : wiring.runtime.nextDueTime() - wall.now();
  }

  element(source: SourceRun, value: unknown, timestamp: number): void {
    if (timestamp < source.order.greatest && source.step.ordering === undefined)
      this.warnOfDisorder(source, timestamp);
    this.advance(timestamp);
    this.wiring.emit(source.step, undefined, value, timestamp);
  }

  late({ step }: SourceRun, value: unknown, timestamp: number): void {
    this.wiring.emit(step, step.ordering?.lateTag ?? 'late', value, timestamp);
  }

  finish(source: SourceRun): void {
    if (source.isFinished) return;
    this.advance(this.wiring.runtime.processingTime);
    source.isFinished = true;
    this.advance(this.wiring.runtime.processingTime);
  }

  private readonly until = async (isReady: () => boolean): Promise<void> => {
    for (;;) {
      const failure = this.merge.partitions.find((source) => source.failure)?.failure;
      if (failure !== undefined) throw failure;
      if (isReady()) return;
      await this.loaded.sleep(NEVER);
    }
  };

  /** A function may be written for elements that are out of order within `maxDelayMs`. The default rule is not. */
  private warnOfDisorder(source: SourceRun, timestamp: number): void {
    if (this.disordered.has(source)) return;
    const needsOrder = this.steps.some(
      (step) => step.kind === 'process' && step.fn instanceof SmallThenLarge,
    );
    if (!needsOrder && !source.order.isLate(timestamp)) return;
    this.disordered.add(source);
    this.warn(
      `element ${source.taken} of "${source.step.name}" is out of order, ${describeDuration(source.order.greatest - timestamp)} behind an earlier one, ` +
        'so results may be wrong or repeated; sort the elements, or give the source a maxDelayMs and add .inTimeOrder()',
    );
  }

  private followWall(wall: WallClock): number {
    const time = Math.max(wall.now(), this.wiring.runtime.processingTime);
    for (const source of this.merge.partitions) source.announce(time);
    this.advance(time);
    return time;
  }

  private advance(time: number): void {
    this.wiring.advance(time, (step) => {
      const source = this.sources.get(step) as SourceRun;
      return this.drains && source.isFinished ? NEVER : source.announced;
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
      for (const chunk of chunksOf(operator as KeyedOperator)) {
        this.classWarnings.check(chunk);
        keep(operator.id, chunk);
      }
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
