import type { Frame } from '../expressions/frame.js';
import type { Selection } from '../expressions/selection.js';
import { NO_DOUBLES } from '../kernels/memory.js';
import type { LabelLookup } from '../label-lookup.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import type { Dictionary } from '../state/dictionary.js';
import { LabelArrivals } from './label-arrivals.js';
import type { LogArray } from './log.js';
import type { Span } from './span.js';

/** For each entry: the transaction's id, and its value under either label. NaN does not count. */
type LabelOutcomes = readonly [id: LogArray, ifFraud: LogArray, ifGenuine: LogArray];

/**
 * The values of a feature that reads labels from a file. The file may grow while a row waits for its delay, so the
 * log keeps both outcomes. A label is final once a row of the key has read it, unless the file says when each became
 * known: a fraud then counts as genuine until that time.
 */
export class AwaitedLabels {
  /** By the labels as they are known. */
  readonly values: LogArray;
  /** By slot, the time of the latest reading row. */
  private readAt = NO_DOUBLES;
  private version: number | undefined = undefined;
  private readonly arrivals: LabelArrivals | undefined;

  constructor(
    private readonly span: Span,
    private readonly outcomes: LabelOutcomes,
    private readonly lookup: LabelLookup,
    private readonly texts: Dictionary,
  ) {
    this.values = span.log.addArray(Float64Array);
    this.arrivals = lookup.knownAt && new LabelArrivals(span, this.values, outcomes[1]);
  }

  /** The log has taken the batch. True if an entry from before this batch has another value now. */
  update({ timestamps }: Frame, readers: Selection): boolean {
    if (this.arrivals?.isBetweenStretches) return true;
    if (this.version !== this.lookup.version) this.arrivals?.forgetAll();
    const { log } = this.span;
    const { slots } = this.span.readerSlots;
    const values = this.values.cells;
    this.readAt = log.memory.grown(this.readAt, log.keys.capacity, Number.NEGATIVE_INFINITY);
    let hasChanged = false;
    for (
      let entry = this.version === this.lookup.version ? log.batchStart : log.start;
      entry < log.end;
      entry++
    ) {
      if (entry < log.batchStart && this.isFinal(entry)) continue;
      const value = this.resolveLabel(entry);
      hasChanged ||= entry < log.batchStart && this.version !== undefined && !Object.is(value, values[entry]);
      values[entry] = value;
    }
    this.version = this.lookup.version;
    this.arrivals?.planCuts();
    for (let at = 0; at < readers.size; at++)
      this.readAt[slots[readers.rows[at]]] = timestamps[readers.rows[at]];
    return hasChanged;
  }

  /** An entry whose label is final is saved with no id, and with its value as both outcomes. */
  save(views: Map<object, unknown>): SavedEntries {
    const { log } = this.span;
    const saved = log.save(this.outcomes, views);
    const columns = saved.columns.map(({ isText, values }, column) => ({
      isText,
      values: values.map((value, index) => {
        if (!this.isFinal(log.start + index)) return value;
        return column === 0 ? Number.NaN : this.values.cells[log.start + index];
      }),
    }));
    return { ...saved, columns };
  }

  /** The value that a row at that time would see of an entry. It settles nothing. */
  preview(entry: number, time: number): number {
    if (this.isFinal(entry)) return this.values.cells[entry];
    const [, ifFraud, ifGenuine] = this.outcomes;
    return (this.fraudKnownAt(entry) <= time ? ifFraud : ifGenuine).cells[entry];
  }

  private isFinal(entry: number): boolean {
    const { log, delayMs } = this.span;
    return !this.arrivals && log.times.cells[entry] + delayMs <= this.readAt[log.slots.cells[entry]];
  }

  /** Infinity if the entry is no fraud. */
  private fraudKnownAt(entry: number): number {
    const [ids] = this.outcomes;
    const id = Number.isNaN(ids.cells[entry]) ? undefined : this.texts.textOf(ids.cells[entry]);
    if (id === undefined || !this.lookup.isFraud(id)) return Number.POSITIVE_INFINITY;
    return this.lookup.knownAt?.get(id) ?? Number.NEGATIVE_INFINITY;
  }

  private resolveLabel(entry: number): number {
    const [, ifFraud, ifGenuine] = this.outcomes;
    const knownAt = this.fraudKnownAt(entry);
    if (knownAt === Number.POSITIVE_INFINITY) return ifGenuine.cells[entry];
    const { log, delayMs } = this.span;
    if (knownAt <= log.times.cells[entry] + delayMs) return ifFraud.cells[entry];
    if (!Object.is(ifFraud.cells[entry], ifGenuine.cells[entry])) this.arrivals?.expect(entry, knownAt);
    return ifGenuine.cells[entry];
  }
}
