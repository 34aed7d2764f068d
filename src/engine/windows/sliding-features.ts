import type { Feature } from '../../language/tree.js';
import type { Column } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import type { Filter } from '../expressions/filter.js';
import type { Scope } from '../expressions/scope.js';
import type { LabelLookup } from '../label-lookup.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import type { KeySpace, RowSlots } from '../state/key-space.js';
import { AwaitedLabels } from './awaited-labels.js';
import type { SlidingFeature } from './feature.js';
import { Links } from './links.js';
import { Log, type LogArray } from './log.js';
import { PreviousFeature } from './previous-feature.js';
import { Repeats } from './repeats.js';
import { RunningFeature } from './running-feature.js';
import { FIRST_CREDIT, Span } from './span.js';
import { NULL_SAMPLE } from './window.js';
import { WindowFeature } from './window-feature.js';

interface FeatureRequest {
  readonly feature: Feature;
  readonly keys: KeySpace;
  /** The rows that are filed, if they meet the feature's `where`. With no lookup, they are also those that read. */
  readonly rows: Filter;
  /** The rows that read, and the columns that give the key which they read under. */
  readonly lookup?: { readonly readers: Filter; readonly parts: readonly Column[] };
  readonly scope: Scope;
  /** Given if the feature reads labels that come from a file. */
  readonly labels: LabelLookup | undefined;
  readonly history: History | undefined;
  readonly saved: SavedEntries | undefined;
}

/** What a row that counts brings to the feature. */
export function sampleOf({ of, aggregate }: Feature, compiler: Compiler, scope: Scope): Column {
  const value = of === null ? compiler.constant(1, 'number') : compiler.value(of, scope);
  return aggregate === 'previous' || aggregate === 'first'
    ? compiler.coalesce([value, compiler.constant(NULL_SAMPLE, 'number')])
    : value;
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
  private readonly withoutLogs: (PreviousFeature | RunningFeature)[] = [];

  constructor(
    private readonly compiler: Compiler,
    private readonly firstCredit: number = FIRST_CREDIT,
  ) {}

  add(request: FeatureRequest): SlidingFeature {
    const { feature, keys, rows, lookup, scope, labels, saved } = request;
    const { aggregate, of, overMs, current } = feature;
    const { compiler } = this;
    if (labels !== undefined) return this.addAwaitingLabels(request, labels);
    const filter = rows.and(...compiler.conjuncts(feature.where, scope));
    if (overMs === Number.POSITIVE_INFINITY) {
      const [readers, readerSlots] = [lookup?.readers ?? rows, this.slotsOf(request)];
      const source = sampleOf(feature, compiler, scope);
      const signature = [aggregate, current, readers, readerSlots, keys, filter, source, saved?.slots];
      return this.addWithoutLog(
        request,
        signature,
        () => new RunningFeature(feature, { keys, readers, readerSlots, filter, source }),
      );
    }
    if (aggregate !== 'previous' || feature.delayMs > 0 || lookup !== undefined)
      return this.addWindow(request, filter, of === null ? [] : [sampleOf(feature, compiler, scope)]);
    const source = compiler.value(of as NonNullable<Feature['of']>, scope);
    const signature = ['previous', keys, rows, filter, source, overMs, saved?.times];
    return this.addWithoutLog(
      request,
      signature,
      () => new PreviousFeature(keys, rows, filter, source, overMs),
    );
  }

  /** Takes the batch at hand, which ends at `now`. */
  advance(now: number): void {
    const { frame } = this.compiler;
    for (const [log, spans] of this.spansByLog) {
      log.append(frame);
      for (const span of spans) span.advance(now);
    }
    for (const feature of this.withoutLogs) feature.advance(frame);
    for (const [log, spans] of this.spansByLog) {
      let oldest = Number.POSITIVE_INFINITY;
      for (const span of spans) oldest = Math.min(oldest, span.left);
      log.start = oldest - log.base;
    }
  }

  /** Takes the row of a dry run. Windows do not move for it: each looks its key up when it is asked. */
  preview(): void {
    for (const feature of this.withoutLogs) feature.advance(this.compiler.frame);
  }

  private slotsOf({ keys, lookup }: FeatureRequest): RowSlots {
    return lookup ? this.once(['lookup', keys, ...lookup.parts], () => keys.lookedUpBy(lookup.parts)) : keys;
  }

  private addWithoutLog(
    { history, saved }: FeatureRequest,
    signature: readonly unknown[],
    make: () => PreviousFeature | RunningFeature,
  ): SlidingFeature {
    return this.once(signature, () => {
      const feature = make();
      if (history && saved) feature.restore(saved, history);
      this.withoutLogs.push(feature);
      return feature;
    });
  }

  private addAwaitingLabels(request: FeatureRequest, labels: LabelLookup): SlidingFeature {
    const { feature, rows, scope } = request;
    const { compiler } = this;
    const outcomes = ([1, 0] as const).map((assumedLabel) => {
      const assuming = { ...scope, assumedLabel };
      const sample = sampleOf(feature, compiler, assuming);
      const counts = compiler.allOf(compiler.conjuncts(feature.where, assuming));
      return compiler.choice(counts, sample, compiler.constant(null, sample.kind));
    });
    const filter = rows.and(compiler.isPresent(compiler.coalesce(outcomes)));
    return this.addWindow(request, filter, [compiler.namedText(labels.idColumn, scope), ...outcomes]);
  }

  private addWindow(request: FeatureRequest, filter: Filter, sources: readonly Column[]): SlidingFeature {
    const { feature, keys, labels: labelFile, history, saved } = request;
    const { aggregate, kind, overMs, delayMs, current, rank } = feature;
    const readers = request.lookup?.readers ?? request.rows;
    const lookup = request.lookup && { slots: this.slotsOf(request), current };
    const log = this.once(['log', keys, filter, saved?.times], () => {
      const entries = history && saved && { times: saved.times, slots: history.slotsOf(keys, saved.slots) };
      const made = new Log(keys, filter, entries);
      this.spansByLog.set(made, []);
      return made;
    });
    const span = this.once(['span', log, readers, overMs, delayMs, lookup?.slots, lookup?.current], () => {
      const now = history?.now ?? Number.NEGATIVE_INFINITY;
      const links = this.once(['links', log], () => new Links(log));
      const { compiler, firstCredit } = this;
      const made = new Span(log, compiler.frame, {
        readers,
        lookup,
        overMs,
        delayMs,
        now,
        links,
        firstCredit,
      });
      this.spansByLog.get(log)?.push(made);
      return made;
    });
    const arrays = sources.map((source, index) => {
      const column = saved?.columns[index];
      return log.valuesOf(source, column?.values, history && column && (() => history.values(column)));
    });
    return this.once([aggregate, rank, span, current || delayMs > 0, labelFile, ...arrays], () => {
      const labels =
        labelFile &&
        new AwaitedLabels(span, arrays as [LogArray, LogArray, LogArray], labelFile, this.compiler.texts);
      const values: LogArray | undefined = labels?.values ?? arrays[0];
      const repeats = (): Repeats => this.once(['repeats', values], () => new Repeats(log, values));
      return new WindowFeature({ aggregate, kind, current, rank, span, values, repeats, labels }, saved);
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
