import type { Feature } from '../../language/tree.js';
import { type Column, givenColumn } from '../expressions/column.js';
import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import type { Selection } from '../expressions/selection.js';
import { Fold, MAX_ROWS, Walk } from '../kernels/assembly/layout.js';
import type { SavedColumn, SavedEntries } from '../snapshot/saved-state.js';
import { aggregateOf } from './aggregate-of.js';
import type { AwaitedLabels } from './awaited-labels.js';
import type { SlidingFeature } from './feature.js';
import { FoldWindow } from './fold-window.js';
import type { LogArray, ValueArray } from './log.js';
import type { Repeats } from './repeats.js';
import type { Span, SpanFollower } from './span.js';
import {
  CountWindow,
  DistinctWindow,
  FirstWindow,
  FOLDS,
  LatestWindow,
  RankWindow,
  SumWindow,
  type Window,
} from './window.js';

const WALKS: Partial<Record<Feature['aggregate'], Walk>> = {
  count: Walk.Sum,
  sum: Walk.Sum,
  avg: Walk.Average,
  distinct: Walk.Distinct,
};
/** Measured on a long log, where nearly every step of a walk waits for memory. */
const STEPS_A_ROW = { distinct: 0.75, other: 0.25 };

interface WindowParts extends Pick<Feature, 'aggregate' | 'kind' | 'current' | 'rank'> {
  readonly span: Span;
  /** Missing where every entry counts as one. */
  readonly values: LogArray | undefined;
  /** For `distinct`, once it slides. */
  repeats(): Repeats;
  readonly labels: AwaitedLabels | undefined;
}

/**
 * A feature that slides over a log. It is saved as the log's entries with its values as a column, or the three
 * columns of `AwaitedLabels`. A standard deviation adds the two of `FoldWindow.saveSummaries`.
 */
export class WindowFeature implements SlidingFeature, SpanFollower {
  readonly column: Column;
  readonly filter: Filter;
  readonly stepsARow: number;
  mustRestart = false;
  private readonly out: Float64Array;
  /** Made when it first slides. */
  private window: Window | undefined = undefined;
  private readonly walk: Walk | undefined;
  private covered = -1;
  private maySubtract = true;

  constructor(
    private readonly parts: WindowParts,
    saved: SavedEntries | undefined,
  ) {
    const { log, followers } = parts.span;
    // The last cell takes the values of the events at which no row reads.
    this.out = log.memory.doubles(MAX_ROWS + 1);
    this.column = givenColumn(parts.kind, (selection) => this.valuesAt(selection));
    this.filter = log.filter;
    this.walk = parts.labels ? undefined : parts.values ? WALKS[parts.aggregate] : Walk.Count;
    this.stepsARow =
      this.walk === undefined ? 0 : this.walk === Walk.Distinct ? STEPS_A_ROW.distinct : STEPS_A_ROW.other;
    if (parts.aggregate === 'stddev') this.window = this.createWindow(saved?.columns.slice(-2));
    followers.push(this);
  }

  get heldBytes(): number {
    return (this.window?.byteLength ?? 0) + this.parts.span.log.byteLength;
  }

  prepare(frame: Frame, readers: Selection): void {
    this.mustRestart = this.parts.labels?.update(frame, readers) ?? false;
    this.window ??= this.createWindow();
    if (!this.mustRestart) this.window.prepare();
    else if (this.parts.aggregate === 'distinct') this.parts.repeats().reset();
  }

  slide(eventCount: number): void {
    const window = this.window as Window;
    window.prefetch(eventCount);
    if (window.slide(eventCount, +this.parts.current, this.out.byteOffset)) return;
    this.maySubtract = false;
    this.mustRestart = true;
  }

  restart(): void {
    this.window?.close();
    this.window = this.createWindow();
    this.window.prepare();
    this.mustRestart = false;
  }

  holds(slot: number): boolean {
    this.parts.span.turnEager();
    return this.window?.holds(slot) ?? false;
  }

  save(views: Map<object, unknown>): SavedEntries {
    const { span, labels, values, aggregate } = this.parts;
    const saved = labels?.save(views) ?? span.log.save(values ? [values] : [], views);
    if (aggregate !== 'stddev') return saved;
    return { ...saved, columns: [...saved.columns, ...(this.window as FoldWindow).saveSummaries()] };
  }

  private valuesAt(selection: Selection): Float64Array {
    const { span, current, values } = this.parts;
    const { isDryRun } = span.frame;
    if (!(span.isLazy || isDryRun) || selection.size === 0 || selection.isWithin(this.covered))
      return this.out;
    if (isDryRun) this.out[0] = this.preview();
    else span.ask(selection, this.walk as Walk, current, values?.cells.byteOffset ?? 0, this.out.byteOffset);
    this.covered = selection.version;
    return this.out;
  }

  /** Sliding would expire the entries of all keys, and could not be undone. So a dry run reads its own key's. */
  private preview(): number {
    const { span, current, values, labels } = this.parts;
    const { frame } = span;
    const window = span.preview();
    if (window === undefined) return Number.NaN;
    const countsItself = current && window.enters;
    if (values === undefined) return window.entries.length + Number(countsItself);
    const samples = window.entries.map((entry) =>
      labels ? labels.preview(entry, frame.timestamps[0]) : values.cells[entry],
    );
    // No feature may read the label of the row at hand.
    if (countsItself && !labels)
      samples.push((values as ValueArray).source.evaluate(this.filter.select())[0]);
    return aggregateOf(this.parts, samples, frame);
  }

  private createWindow(summaries?: readonly SavedColumn[]): Window {
    const { aggregate, span, values, repeats, rank } = this.parts;
    if (values === undefined) return new CountWindow(span.log);
    if (aggregate === 'distinct') return new DistinctWindow(span.log, repeats());
    if (aggregate === 'previous') return new LatestWindow(span.log, values);
    if (aggregate === 'first') return new FirstWindow(span.log, values);
    if (aggregate === 'median' || aggregate === 'percentile')
      return new RankWindow(span.log, values, rank as number);
    const fold = FOLDS[aggregate];
    const isSum = fold === Fold.Sum || fold === Fold.Average;
    return isSum && this.maySubtract
      ? new SumWindow(span.log, values, fold === Fold.Average)
      : new FoldWindow(span, values, fold, summaries);
  }
}
