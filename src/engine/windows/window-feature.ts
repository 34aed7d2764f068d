import type { Feature } from '../../language/tree.js';
import { type Column, givenColumn } from '../expressions/column.js';
import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import type { Selection } from '../expressions/selection.js';
import { Fold, MAX_ROWS } from '../kernels/assembly/layout.js';
import type { SavedColumn, SavedEntries } from '../snapshot/saved-state.js';
import type { AwaitedLabels } from './awaited-labels.js';
import type { SlidingFeature } from './feature.js';
import { FoldWindow } from './fold-window.js';
import type { LogArray } from './log.js';
import type { Repeats } from './repeats.js';
import type { Span, SpanFollower } from './span.js';
import { CountWindow, DistinctWindow, FOLDS, LatestWindow, SumWindow, type Window } from './window.js';

export interface WindowParts extends Pick<Feature, 'aggregate' | 'kind' | 'current'> {
  readonly span: Span;
  /** Missing where every entry counts as one. */
  readonly values: LogArray | undefined;
  /** For `distinct`. */
  readonly repeats: Repeats | undefined;
  readonly labels: AwaitedLabels | undefined;
}

/**
 * A feature that slides over a log. It is saved as the log's entries with its values as a column, or the three
 * columns of `AwaitedLabels`. A standard deviation adds the two of `FoldWindow.saveSummaries`.
 */
export class WindowFeature implements SlidingFeature, SpanFollower {
  readonly column: Column;
  readonly filter: Filter;
  mustRestart = false;
  private readonly out: Float64Array;
  private window: Window;
  private maySubtract = true;

  constructor(
    private readonly parts: WindowParts,
    saved: SavedEntries | undefined,
  ) {
    const { log, followers } = parts.span;
    // The last cell takes the values of the events at which no row reads.
    this.out = log.memory.doubles(MAX_ROWS + 1);
    this.column = givenColumn(parts.kind, () => this.out);
    this.filter = log.filter;
    this.window = this.createWindow(parts.aggregate === 'stddev' ? saved?.columns.slice(-2) : undefined);
    followers.push(this);
  }

  get heldBytes(): number {
    return this.window.byteLength + this.parts.span.log.byteLength + (this.parts.repeats?.byteLength ?? 0);
  }

  prepare(frame: Frame, readers: Selection): void {
    this.mustRestart = this.parts.labels?.update(frame, readers) ?? false;
    if (this.mustRestart) this.parts.repeats?.reset();
    else this.window.prepare();
  }

  slide(eventCount: number): void {
    this.window.prefetch(eventCount);
    if (this.window.slide(eventCount, +this.parts.current, this.out.byteOffset)) return;
    this.maySubtract = false;
    this.mustRestart = true;
  }

  restart(): void {
    this.window.close();
    this.window = this.createWindow();
    this.window.prepare();
    this.mustRestart = false;
  }

  holds(slot: number): boolean {
    return this.window.holds(slot);
  }

  save(views: Map<object, unknown>): SavedEntries {
    const { span, labels, values, aggregate } = this.parts;
    const saved = labels?.save(views) ?? span.log.save(values ? [values] : [], views);
    if (aggregate !== 'stddev') return saved;
    return { ...saved, columns: [...saved.columns, ...(this.window as FoldWindow).saveSummaries()] };
  }

  private createWindow(summaries?: readonly SavedColumn[]): Window {
    const { aggregate, span, values, repeats } = this.parts;
    if (values === undefined) return new CountWindow(span.log);
    if (aggregate === 'distinct') return new DistinctWindow(span.log, repeats as Repeats);
    if (aggregate === 'previous') return new LatestWindow(span.log, values);
    const fold = FOLDS[aggregate];
    const isSum = fold === Fold.Sum || fold === Fold.Average;
    return isSum && this.maySubtract
      ? new SumWindow(span.log, values, fold === Fold.Average)
      : new FoldWindow(span, values, fold, summaries);
  }
}
