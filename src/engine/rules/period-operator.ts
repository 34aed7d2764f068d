import type { PeriodRule } from '../../language/tree.js';
import { type Column, ComputedColumn } from '../expressions/column.js';
import { Compiler } from '../expressions/compiler.js';
import { type Explain, explainCondition } from '../expressions/explain.js';
import type { Filter } from '../expressions/filter.js';
import type { Scope } from '../expressions/scope.js';
import type { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { NO_BYTES, NO_DOUBLES } from '../kernels/memory.js';
import { NO_ROWS } from '../rows/object-rows.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import type { KeyedStore } from '../state/key-space.js';
import { CalendarPeriods } from '../windows/calendar-periods.js';
import { sampleOf } from '../windows/sliding-features.js';
import { createTotal, type Total } from '../windows/totals.js';
import { FeatureValues } from './feature-values.js';
import { Outcome } from './outcome.js';
import { type RuleContext, RuleOperator } from './rule-operator.js';

const NO_PERIOD = Number.POSITIVE_INFINITY;

interface PeriodFeature {
  readonly filter: Filter;
  readonly source: Column;
  readonly total: Total;
  /** How many of the filter's rows in the batch at hand have been added. */
  added: number;
}

/**
 * A `when` over a key's totals, each time a period with rows ends. All keys' periods end together, so the
 * rule has one deadline, at which its expressions are evaluated over keys instead of rows.
 */
export class PeriodOperator extends RuleOperator<PeriodRule> implements KeyedStore {
  private end = NO_PERIOD;
  /** The slots of the keys that have had a row in this period, and by slot whether it is among them. */
  private open: number[] = [];
  private isOpen = NO_BYTES;
  readonly features = undefined;
  private readonly totals: readonly PeriodFeature[];
  private readonly periods: CalendarPeriods | undefined;
  /** Evaluates expressions with one key in place of each row. `judged` has those keys' slots. */
  private readonly overKeys: Compiler;
  private readonly judged: Int32Array;
  private readonly values: FeatureValues;
  private readonly matching: Filter;
  private readonly outcome: Outcome;
  private readonly explainWhen: Explain | undefined;

  constructor(rule: PeriodRule, context: RuleContext) {
    super(rule, context, rule.everyMs);
    const { compiler, prepared, output, history } = context;
    const { keys } = this;
    this.periods = rule.calendar && new CalendarPeriods(rule.calendar);
    this.totals = rule.features.map((feature) => {
      const filter = this.seen.and(...compiler.conjuncts(feature.where, prepared.scope));
      const source = sampleOf(feature, compiler, prepared.scope);
      return { filter, source, total: createTotal(feature, keys, source.kind === 'text'), added: 0 };
    });
    this.overKeys = new Compiler(compiler.texts);
    this.judged = keys.memory.ints(MAX_ROWS);
    const totals = this.totals.map(
      ({ total }, index) =>
        new ComputedColumn(keys.memory, rule.features[index].kind, false, (selection, out) =>
          total.read(selection, this.judged, out),
        ),
    );
    const parts = keys.parts.map(({ kind }, part) => this.overKeys.asText(this.keyColumn(kind, part)));
    this.values = new FeatureValues(rule.features, totals, this.overKeys);
    const scope: Scope = {
      ...prepared.scope,
      ofRule: (node) => (node.type === 'key' ? parts[node.part] : this.values.columnOf(node)),
    };
    this.matching = this.overKeys.allRows.and(...this.overKeys.conjuncts(rule.when, scope));
    this.outcome = new Outcome(rule, this.overKeys, scope, output, this.suppression);
    this.explainWhen = output.isTracing ? explainCondition(rule.when, this.overKeys, scope) : undefined;
    keys.stores.push(this);
    if (history !== undefined) this.restore(history);
  }

  override get nextDueTime(): number {
    return this.end;
  }

  get entryCount(): number {
    return this.open.length;
  }

  override get heldBytes(): number {
    return this.totals.reduce((sum, { total }) => sum + total.byteLength, super.heldBytes);
  }

  override advance(now: number): void {
    if (this.end <= now) this.endPeriod();
  }

  override endInput(): void {
    if (this.end !== NO_PERIOD) this.endPeriod();
  }

  markKeys(live: Uint8Array): void {
    for (const slot of this.open) live[slot] = 1;
  }

  markTexts(live: Uint8Array): void {
    for (const { total } of this.totals) total.markTexts?.(live);
  }

  override save(views: Map<object, unknown>): SavedRule {
    const { open } = this;
    return {
      ...super.save(views),
      period: {
        slots: new Int32Array(open),
        times: new Float64Array(open.length).fill(this.end),
        columns: [],
      },
      features: this.totals.map(({ total }) => total.save(open)),
    };
  }

  protected onRows(seen: Selection): void {
    const { timestamps } = this.compiler.frame;
    const slots = this.keys.resolve(seen);
    this.isOpen = this.keys.memory.grown(this.isOpen, this.keys.capacity);
    const { rows, size } = seen;
    for (const feature of this.totals) feature.added = 0;
    for (let at = 0; at < size; ) {
      this.advance(timestamps[rows[at]]);
      if (this.end === NO_PERIOD) this.end = this.endAfter(timestamps[rows[at]]);
      const openBefore = this.open.length;
      for (const { end } = this; at < size && timestamps[rows[at]] < end; at++) this.openFor(slots[rows[at]]);
      for (const feature of this.totals) this.addThrough(feature, rows[at - 1]);
      if (this.explainWhen) this.explainRow(rows[0], slots[rows[0]], this.open.length > openBefore);
    }
  }

  /** The start of the open period. */
  private get start(): number {
    return this.periods?.startOf(this.end - 1) ?? this.end - this.rule.everyMs;
  }

  private endAfter(time: number): number {
    const { everyMs } = this.rule;
    return this.periods?.endOf(time) ?? (Math.floor(time / everyMs) + 1) * everyMs;
  }

  private restore(history: History): void {
    if (history.period === undefined) return;
    const slots = history.slotsOf(this.keys, history.period.slots);
    this.isOpen = this.keys.memory.grown(this.isOpen, this.keys.capacity);
    for (const slot of slots) this.openFor(slot);
    this.end = history.period.times[0] ?? NO_PERIOD;
    for (const [index, { total }] of this.totals.entries()) {
      const saved = history.features?.[index];
      // A total that starts empty must still have room for these keys.
      if (saved === undefined) total.add(0, 0, NO_DOUBLES);
      else total.restore(saved, history);
    }
  }

  private keyColumn(kind: Column['kind'], part: number): Column {
    return new ComputedColumn(this.keys.memory, kind, false, ({ rows, size }, out) => {
      for (let at = 0; at < size; at++) out[rows[at]] = this.keys.partOf(this.judged[rows[at]], part);
    });
  }

  private openFor(slot: number): void {
    if (this.isOpen[slot] === 0) this.open.push(slot);
    this.isOpen[slot] = 1;
  }

  private addThrough(feature: PeriodFeature, lastRow: number): void {
    const counting = feature.filter.select();
    const from = feature.added;
    while (feature.added < counting.size && counting.rows[feature.added] <= lastRow) feature.added++;
    feature.total.add(counting.address + 4 * from, feature.added - from, feature.source.evaluate(counting));
  }

  private load(slots: readonly number[], from: number, size: number): Selection {
    for (let at = 0; at < size; at++) this.judged[at] = slots[from + at];
    this.overKeys.frame.load(NO_ROWS, size);
    return this.overKeys.frame.all;
  }

  private endPeriod(): void {
    const { open, output } = this;
    const step = output.isTracing ? 1 : MAX_ROWS;
    output.atTime(this.end);
    for (let from = 0; from < open.length; from += step)
      this.judge(this.load(open, from, Math.min(step, open.length - from)));
    for (const { total } of this.totals) total.clear(open);
    for (const slot of open) this.isOpen[slot] = 0;
    this.open = [];
    this.end = NO_PERIOD;
  }

  private judge(keys: Selection): void {
    const { judged, outcome, output, end } = this;
    const matched = this.matching.select();
    if (this.explainWhen) this.explainEnd(keys, matched.size > 0, this.explainWhen);
    if (matched.size > 0) outcome.judge(matched, judged, end);
    for (let at = 0; at < matched.size; at++) {
      const row = matched.rows[at];
      const match = outcome.matchAt(row, this.keys.textOf(judged[row]), end);
      if (match === undefined || !output.hasDetails) continue;
      match.values = this.values.at(matched, row);
      if (this.evidence) match.setTransactions(this.evidence.before(judged[row], end, this.start));
    }
    if (this.explainWhen) this.traceState(judged[0], '', end);
  }

  private explainRow(row: number, slot: number, isNew: boolean): void {
    const { output, end } = this;
    const key = this.keys.textOf(slot);
    output.atRow(row);
    if (isNew) output.deadline(key, 'set', end);
    if (this.totals.length > 0)
      output.note(key, `so far in this period: ${this.values.explain(this.load([slot], 0, 1), 0)}`);
    const kept = this.evidence?.before(slot, end, this.start).length;
    this.traceState(slot, 'an open period', this.compiler.frame.timestamps[row], kept);
  }

  private explainEnd(one: Selection, holds: boolean, explainWhen: Explain): void {
    const key = this.keys.textOf(this.judged[0]);
    this.output.deadline(key, 'fired', this.end);
    this.output.note(key, `the period ends: ${this.values.explain(one, 0) || 'it had rows'}`);
    this.output.note(key, `${holds ? 'match' : 'no match'}: ${explainWhen(one)}`);
  }
}
