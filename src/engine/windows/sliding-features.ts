import type { Feature } from '../../language/tree.js';
import type { Column } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import type { Filter } from '../expressions/filter.js';
import type { Scope } from '../expressions/scope.js';
import type { LabelLookup } from '../label-lookup.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import type { KeySpace } from '../state/key-space.js';
import { AwaitedLabels } from './awaited-labels.js';
import type { SlidingFeature } from './feature.js';
import { Links } from './links.js';
import { Log, type LogArray } from './log.js';
import { PreviousFeature } from './previous-feature.js';
import { Repeats } from './repeats.js';
import { FIRST_CREDIT, Span } from './span.js';
import { NULL_SAMPLE } from './window.js';
import { WindowFeature } from './window-feature.js';

export interface FeatureRequest {
  readonly feature: Feature;
  readonly keys: KeySpace;
  /** The rows that the rule sees. */
  readonly readers: Filter;
  readonly scope: Scope;
  /** Given if the feature reads labels that come from a file. */
  readonly lookup: LabelLookup | undefined;
  readonly history: History | undefined;
  readonly saved: SavedEntries | undefined;
}

/**
 * The sliding features of all rules, and what they share. Features of one key and filter have one log, those of
 * one length too have one span, and equal features are one.
 *
 * They share only if they also have the same past: a feature that a reload has added starts empty, even beside an
 * equal one of another rule.
 */
export class SlidingFeatures {
  private readonly shared = new Map<string, unknown>();
  private readonly identities = new WeakMap<object, number>();
  private lastIdentity = 0;
  private readonly spansByLog = new Map<Log, Span[]>();
  private readonly previous: PreviousFeature[] = [];

  constructor(
    private readonly compiler: Compiler,
    private readonly firstCredit: number = FIRST_CREDIT,
  ) {}

  add(request: FeatureRequest): SlidingFeature {
    const { feature, keys, readers, scope, lookup, history, saved } = request;
    const { compiler } = this;
    if (lookup !== undefined) return this.addAwaitingLabels(request, lookup);
    const filter = readers.and(...compiler.conjuncts(feature.where, scope));
    if (feature.aggregate !== 'previous' || feature.delayMs > 0)
      return this.addWindow(request, filter, feature.of === null ? [] : [this.sampleOf(feature, scope)]);
    const source = compiler.value(feature.of as NonNullable<Feature['of']>, scope);
    return this.once(['previous', keys, readers, filter, source, feature.overMs, saved?.times], () => {
      const previous = new PreviousFeature(keys, readers, filter, source, feature.overMs);
      if (history && saved) previous.restore(saved, history);
      this.previous.push(previous);
      return previous;
    });
  }

  /** Takes the batch at hand, which ends at `now`. */
  advance(now: number): void {
    const { frame } = this.compiler;
    for (const [log, spans] of this.spansByLog) {
      log.append(frame);
      for (const span of spans) span.advance(now);
    }
    for (const feature of this.previous) feature.advance(frame);
    for (const [log, spans] of this.spansByLog) {
      let oldest = Number.POSITIVE_INFINITY;
      for (const span of spans) oldest = Math.min(oldest, span.left);
      log.start = oldest - log.base;
    }
  }

  /** What a row that counts brings to the feature. */
  private sampleOf({ of, aggregate }: Feature, scope: Scope): Column {
    const { compiler } = this;
    const value = of === null ? compiler.constant(1, 'number') : compiler.value(of, scope);
    return aggregate === 'previous'
      ? compiler.coalesce([value, compiler.constant(NULL_SAMPLE, 'number')])
      : value;
  }

  private addAwaitingLabels(request: FeatureRequest, lookup: LabelLookup): SlidingFeature {
    const { feature, readers, scope } = request;
    const { compiler } = this;
    const outcomes = ([1, 0] as const).map((assumedLabel) => {
      const assuming = { ...scope, assumedLabel };
      const sample = this.sampleOf(feature, assuming);
      const counts = compiler.allOf(compiler.conjuncts(feature.where, assuming));
      return compiler.choice(counts, sample, compiler.constant(null, sample.kind));
    });
    const filter = readers.and(compiler.isPresent(compiler.coalesce(outcomes)));
    return this.addWindow(request, filter, [compiler.namedText(lookup.idColumn, scope), ...outcomes]);
  }

  private addWindow(request: FeatureRequest, filter: Filter, sources: readonly Column[]): SlidingFeature {
    const { feature, keys, readers, lookup, history, saved } = request;
    const { aggregate, kind, overMs, delayMs, current } = feature;
    const log = this.once(['log', keys, filter, saved?.times], () => {
      const entries = history && saved && { times: saved.times, slots: history.slotsOf(keys, saved.slots) };
      const made = new Log(keys, filter, entries);
      this.spansByLog.set(made, []);
      return made;
    });
    const span = this.once(['span', log, readers, overMs, delayMs], () => {
      const now = history?.now ?? Number.NEGATIVE_INFINITY;
      const links = this.once(['links', log], () => new Links(log));
      const { compiler, firstCredit } = this;
      const made = new Span(log, compiler.frame, { readers, overMs, delayMs, now, links, firstCredit });
      this.spansByLog.get(log)?.push(made);
      return made;
    });
    const arrays = sources.map((source, index) => {
      const column = saved?.columns[index];
      return log.valuesOf(source, column?.values, history && column && (() => history.values(column)));
    });
    return this.once([aggregate, span, current || delayMs > 0, lookup, ...arrays], () => {
      const labels =
        lookup &&
        new AwaitedLabels(span, arrays as [LogArray, LogArray, LogArray], lookup, this.compiler.texts);
      const values: LogArray | undefined = labels?.values ?? arrays[0];
      const repeats = (): Repeats => this.once(['repeats', values], () => new Repeats(log, values));
      return new WindowFeature({ aggregate, kind, current, span, values, repeats, labels }, saved);
    });
  }

  /** Objects in the signature count by their identity. */
  private once<T>(signature: readonly unknown[], make: () => T): T {
    const text = signature
      .map((part) => (typeof part === 'object' && part !== null ? `#${this.identityOf(part)}` : part))
      .join();
    if (!this.shared.has(text)) this.shared.set(text, make());
    return this.shared.get(text) as T;
  }

  private identityOf(object: object): number {
    if (!this.identities.has(object)) this.identities.set(object, ++this.lastIdentity);
    return this.identities.get(object) as number;
  }
}
