import type { Batch } from '../model/batch.js';
import type { InputSchema } from '../model/schema.js';
import { Merge } from './merge.js';
import type { SavedProgress, SourceProgress } from './progress.js';
import type { Readers } from './reading/readers.js';
import type { RowSink, Source, SourceContext } from './source.js';
import type { Bookmark, Split } from './split.js';

/** A part of a source's work: some splits, and what is done with their rows. */
export interface Stage {
  readonly splits: readonly Split[];
  /** Merged by time, and not one after another. */
  readonly byTime?: boolean;
  /** Takes the rows instead of the sink. */
  rows?(batch: Batch, from: number, to: number, sink: RowSink): void;
  /** Rejections and notes are dropped, because another stage tells them. */
  readonly isQuiet?: boolean;
  /** True ends the stage early. */
  isOver?(): boolean;
  /** Records how far the splits have been emitted. Called for a snapshot, and when the stage ends. */
  save?(bookmarks: readonly Bookmark[]): void;
}

/** Gives the source's reader a turn, to see a new schema or to take a snapshot. */
export const PAUSE: Stage = { splits: [] };

/** A source that is written as a generator of stages. The reader has a turn before each stage is read. */
export abstract class StagedSource implements Source {
  schema: InputSchema | undefined = undefined;
  isLive = true;
  isPipe = false;
  isReplayable = true;
  hasLostRows = false;
  isProvisional = false;
  /** Undefined without a checkpoint. */
  protected saved: SavedProgress | undefined = undefined;
  protected readonly stopper = new AbortController();
  private readonly stages = this.read();
  private stage = PAUSE;
  private merge = new Merge<RowSink, Split>([]);

  constructor(
    protected readonly context: SourceContext,
    protected readonly readers: Readers,
  ) {}

  get watermarks(): number[] {
    return this.stage.splits.map(({ watermark }) => watermark);
  }

  get isAtRest(): boolean {
    return this.stage.splits.every(({ isAtRest }) => isAtRest);
  }

  get share(): number | undefined {
    let [done, total] = [0, 0];
    for (const { span, bookmark } of this.stage.splits) {
      if (span === undefined) return undefined;
      done += bookmark.position.offset - span[0];
      total += span[1] - span[0];
    }
    return total > 0 ? done / total : undefined;
  }

  restore(saved: SavedProgress): void {
    this.saved = saved;
  }

  async poll(): Promise<boolean> {
    if (!this.stage.isOver?.() && (await this.pollStage())) return true;
    this.saveStage();
    this.begin(PAUSE);
    if (this.stopper.signal.aborted) return false;
    const { done, value } = await this.stages.next();
    if (!done) this.begin(value);
    return !done;
  }

  emit(sink: RowSink, mostRows: number): void {
    const { rows, isQuiet } = this.stage;
    const diverted: RowSink | undefined = rows && {
      rows: (batch, from, to) => rows(batch, from, to, sink),
      reject: (rejection) => isQuiet || sink.reject(rejection),
      notes: (notes) => isQuiet || sink.notes(notes),
    };
    this.merge.emit(diverted ?? sink, mostRows);
  }

  snapshot(): SourceProgress | undefined {
    this.saveStage();
    return this.saved?.progress;
  }

  commit(): void {
    this.saved?.sortSpace.keepOnly(this.saved.progress.sorted?.fileName);
  }

  async close(): Promise<void> {
    this.stopper.abort();
    this.begin(PAUSE);
    await this.readers.close();
  }

  protected abstract read(): AsyncGenerator<Stage>;

  protected pollStage(): Promise<boolean> {
    return this.merge.poll();
  }

  private saveStage(): void {
    this.stage.save?.(this.stage.splits.map(({ bookmark }) => bookmark));
  }

  private begin(stage: Stage): void {
    for (const split of this.stage.splits) split.close();
    this.stage = stage;
    this.merge = new Merge(stage.splits, stage.byTime ?? false);
  }
}
