import type { Aggregate, Kind } from '../../language/tree.js';
import { type Column, givenColumn } from '../expressions/column.js';
import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import { MAX_ROWS } from '../expressions/selection.js';
import type { SavedColumn, SavedEntries } from '../snapshot/saved-state.js';
import type { NumberArray } from '../state/arrays.js';
import type { KeyedStore } from '../state/key-space.js';
import type { AwaitedLabels } from './awaited-labels.js';
import { CountWindow } from './count-window.js';
import { DistinctWindow, type Repeats } from './distinct-window.js';
import type { SlidingFeature } from './feature.js';
import { FoldWindow } from './fold-window.js';
import { FOLDS, Fold } from './folds.js';
import { LatestWindow } from './latest-window.js';
import type { LogArray } from './log.js';
import type { Span } from './span.js';
import { SumWindow } from './sum-window.js';
import type { Window } from './window.js';

export interface WindowParts {
  readonly aggregate: Aggregate;
  readonly kind: Kind;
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
export class WindowFeature implements SlidingFeature, KeyedStore {
  readonly column: Column;
  readonly filter: Filter;
  readonly entryCount = 0;
  private readonly out = new Float64Array(MAX_ROWS);
  private window: Window;

  constructor(
    private readonly parts: WindowParts,
    saved: SavedEntries | undefined,
  ) {
    const { log } = parts.span;
    this.column = givenColumn(parts.kind, () => this.out);
    this.filter = log.filter;
    this.window = this.createWindow(parts.aggregate === 'stddev' ? saved?.columns.slice(-2) : undefined);
    log.keys.stores.push(this);
  }

  get byteLength(): number {
    return this.window.byteLength;
  }

  get heldBytes(): number {
    return this.byteLength + this.parts.span.log.byteLength + (this.parts.repeats?.byteLength ?? 0);
  }

  advance(frame: Frame): void {
    const { span, labels, repeats, values, aggregate } = this.parts;
    let from = span.enteredBefore;
    if (labels?.update(frame)) {
      repeats?.reset();
      this.window.close?.();
      this.window = this.createWindow();
      from = span.leftBefore;
    }
    if (this.window.slide(from, this.out)) return;
    this.window = new FoldWindow(span, values as LogArray, FOLDS[aggregate as 'sum' | 'avg']);
    this.window.slide(span.leftBefore, this.out);
  }

  holds(slot: number): boolean {
    return this.window.holds(slot);
  }

  /** A key with no entry in the log has an empty accumulator. */
  markKeys(): void {}

  save(views: Map<object, NumberArray>): SavedEntries {
    const { span, labels, values, aggregate } = this.parts;
    const saved = labels?.save(views) ?? span.log.save(values ? [values] : [], views);
    if (aggregate !== 'stddev') return saved;
    return { ...saved, columns: [...saved.columns, ...(this.window as FoldWindow).saveSummaries()] };
  }

  private createWindow(summaries?: readonly SavedColumn[]): Window {
    const { aggregate, span, values, repeats } = this.parts;
    if (values === undefined) return new CountWindow(span);
    if (aggregate === 'distinct') return new DistinctWindow(span, repeats as Repeats);
    if (aggregate === 'previous') return new LatestWindow(span, values);
    const fold = FOLDS[aggregate];
    if (fold === Fold.Sum || fold === Fold.Average) return new SumWindow(span, values, fold === Fold.Average);
    return new FoldWindow(span, values, fold, summaries);
  }
}
