import type { SequenceRule } from '../../language/tree.js';
import { describeDuration } from '../../model/duration.js';
import { Heap, type HeapItem } from '../../model/heap.js';
import { counted, formatAmount } from '../../model/text.js';
import type { Transaction } from '../../model/transaction.js';
import type { RuleNode, Scope } from '../expressions/scope.js';
import type { Selection } from '../expressions/selection.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import { KeptRow, KeptRows } from './kept-rows.js';
import { Outcome } from './outcome.js';
import { OpenKeys, restorePartialMatches, savePartialMatches } from './partial-matches.js';
import { type RuleContext, RuleOperator } from './rule-operator.js';
import { StepTest } from './step-test.js';
import { WaitingList } from './waiting-list.js';

interface SequenceMatch {
  /** Tells which began first, which times cannot when they are equal. */
  readonly order: number;
  /** The time of its first row plus `within`. */
  readonly expiresAt: number;
  readonly rows: KeptRow[];
}

interface KeyState extends HeapItem {
  readonly slot: number;
  /** At index n, the partial matches that have n + 1 rows. They all wait for the same step. */
  readonly waiting: WaitingList<SequenceMatch>[];
  /** When to look for expired ones. */
  cleanupAt: number;
}

/** One for each row of a match. */
interface Place {
  readonly test: StepTest;
  /** `step 1 (2 of 3)` */
  readonly name: string;
}

/** Every row that fits the first step begins a partial match, which takes the first row that fits its next step. */
export class SequenceOperator extends RuleOperator<SequenceRule> {
  private readonly tests: readonly StepTest[];
  private readonly places: readonly Place[];
  private readonly withinMs: number;
  private readonly isStrict: boolean;
  private readonly outcome: Outcome;
  private readonly states: OpenKeys<KeyState>;
  private readonly cleanups = new Heap<KeyState>((a, b) => a.cleanupAt < b.cleanupAt);
  private begun = 0;
  /** The rows of the batch at hand that have been taken, and by which key's state. */
  private taken: [KeptRow, KeyState][] = [];

  constructor(rule: SequenceRule, context: RuleContext) {
    super(rule, context, rule.withinMs ?? 0);
    const { compiler, prepared, output, history } = context;
    const kept = new KeptRows(compiler.texts, prepared.preparation);
    const lastPlaceOf = (step: number): number =>
      rule.steps.slice(0, step + 1).reduce((sum, { times }) => sum + times, -1);
    const ofRule = (node: RuleNode): ReturnType<KeptRows['columnOf']> => {
      const { operand, step } = node as RuleNode & { type: 'step' };
      return kept.columnOf(operand, lastPlaceOf(step));
    };
    const scope: Scope = { ...prepared.scope, ofRule };
    this.outcome = new Outcome(rule, compiler, scope, output, this.suppression);
    this.tests = rule.steps.map(({ match }) => new StepTest(match, compiler, scope, kept, output.isTracing));
    this.places = rule.steps.flatMap(({ times }, step) =>
      Array.from({ length: times }, (_, index) => ({
        test: this.tests[step],
        name: `step ${step + 1}${times > 1 ? ` (${index + 1} of ${times})` : ''}`,
      })),
    );
    this.withinMs = rule.withinMs ?? Number.POSITIVE_INFINITY;
    this.isStrict = rule.contiguity === 'strict';
    this.states = new OpenKeys(this.keys);
    for (const [slot, rows] of restorePartialMatches(history, this.keys)) this.begin(slot, rows);
  }

  override get heldBytes(): number {
    return super.heldBytes + this.states.heapBytes;
  }

  override advance(now: number): void {
    for (let state = this.cleanups.peek(); state && state.cleanupAt <= now; state = this.cleanups.peek())
      this.cleanUp(state, now);
    for (const [row, state] of this.taken) if (this.states.get(state.slot) === state) row.transaction();
    this.taken = [];
  }

  override save(views: Map<object, unknown>): SavedRule {
    const matches = [...this.states.all()].flatMap(({ slot, waiting }) =>
      waiting
        .flatMap((list) => list.all())
        .sort((a, b) => a.order - b.order)
        .map(({ rows }) => [slot, rows.map((kept) => kept.transaction())] as const),
    );
    return { ...super.save(views), partialMatches: savePartialMatches(matches) };
  }

  protected onRows(seen: Selection): void {
    const { tests, output } = this;
    const { rows, size } = seen;
    const begins = tests[0].admitAll(seen);
    for (let step = 1; step < tests.length; step++) tests[step].prepare(seen);
    const slots = this.keys.resolve(seen);
    const { isOpen } = this.states;
    if (output.isTracing) this.advance(this.compiler.frame.timestamps[rows[0]]);
    for (let place = 0; place < size; place++) {
      const row = rows[place];
      if (isOpen[slots[row]] === 1 || begins[row] === 1 || output.isTracing) this.onRow(row, place, slots);
    }
    if (output.isTracing)
      this.explainState(
        slots[rows[0]],
        this.compiler.frame.timestamps[rows[0]],
        this.evidence?.through(0).length,
      );
  }

  private onRow(row: number, place: number, slots: Int32Array): void {
    const { output } = this;
    const [first] = this.places;
    const slot = slots[row];
    const state = this.states.get(slot);
    output.atRow(row);
    if (state !== undefined && output.isTracing) this.explainWaiting(state, row);
    const complete = state && this.offer(state, row);
    if (state !== undefined && complete !== undefined) {
      this.drop(state);
      this.raise(complete.rows, row, place, slots);
      return;
    }
    const begins = first.test.admits(row);
    if (output.isTracing)
      output.note(
        this.keys.textOf(slot),
        `${first.name}: ${first.test.explain(row)}${begins ? ', so an attempt begins' : ''}`,
      );
    if (begins) this.begin(slot, [new KeptRow(this.compiler.frame.timestamps[row], this.prepared, row)]);
    else if (state?.waiting.every(({ size }) => size === 0)) this.drop(state);
  }

  /** Offers the row to every partial match of the key, and returns the earliest one that it completes. */
  private offer(state: KeyState, row: number): SequenceMatch | undefined {
    const { waiting } = state;
    const now = this.compiler.frame.timestamps[row];
    let kept: KeptRow | undefined;
    // The furthest first, so that none takes the row twice.
    for (let index = waiting.length - 1; index >= 0; index--) {
      const list = waiting[index];
      if (list.size === 0) continue;
      const { test } = this.places[index + 1];
      const isLast = index + 2 === this.places.length;
      let earliest: SequenceMatch | undefined;
      for (const match of test.admits(row) ? list.takeFollowed(test, row) : NO_MATCHES) {
        if (match.expiresAt <= now) continue;
        if (kept === undefined) {
          kept = new KeptRow(now, this.prepared, row);
          this.taken.push([kept, state]);
        }
        match.rows.push(kept);
        if (!isLast) listAt(waiting, index + 1).push(match);
        else if (earliest === undefined || match.order < earliest.order) earliest = match;
      }
      if (earliest !== undefined) return earliest;
      if (this.isStrict && list.size > 0) list.replace([]);
    }
    return undefined;
  }

  private begin(slot: number, rows: KeptRow[]): void {
    const expiresAt = rows[0].timestamp + this.withinMs;
    let state = this.states.get(slot);
    if (state === undefined) {
      state = this.states.set(slot, {
        slot,
        waiting: [new WaitingList()],
        cleanupAt: expiresAt,
        heapIndex: 0,
      });
      this.cleanups.push(state);
    }
    listAt(state.waiting, rows.length - 1).push({ order: this.begun++, expiresAt, rows });
    this.taken.push([rows[rows.length - 1], state]);
  }

  private drop(state: KeyState): void {
    this.states.delete(state.slot);
    this.cleanups.remove(state);
  }

  /** A key is looked at again when its newest partial match would expire, so this costs little a row. */
  private cleanUp(state: KeyState, now: number): void {
    let latest = Number.NEGATIVE_INFINITY;
    for (const list of state.waiting) {
      const all = list.all();
      for (const { expiresAt } of all) latest = Math.max(latest, expiresAt);
      list.replace(all.filter(({ expiresAt }) => expiresAt > now));
    }
    if (latest > now) {
      state.cleanupAt = latest;
      this.cleanups.reposition(state);
      return;
    }
    this.drop(state);
    if (!this.output.isTracing) return;
    this.output.atTime(latest);
    this.output.note(this.keys.textOf(state.slot), 'time is up: the open attempts are dropped');
    this.explainState(state.slot, latest);
  }

  private raise(matched: readonly KeptRow[], row: number, place: number, slots: Int32Array): void {
    const { output, outcome } = this;
    const [key, time] = [this.keys.textOf(slots[row]), this.compiler.frame.timestamps[row]];
    if (output.isTracing) output.note(key, 'match: the sequence is complete');
    outcome.judge(this.tests[0].after(row, matched), slots, time);
    const match = outcome.matchAt(row, key, time);
    if (match === undefined) return;
    const rows = matched.map((kept) => kept.transaction());
    if (this.rule.message === null) match.message = defaultMessage(rows);
    if (output.hasDetails) match.setTransactions(this.evidence?.through(place) ?? rows);
  }

  private explainState(slot: number, now: number, evidenceRows?: number): void {
    const waiting = (this.states.get(slot)?.waiting ?? []).flatMap(({ size }, index) =>
      size > 0 ? `${counted(size, 'attempt')} waiting for ${this.places[index + 1].name}` : [],
    );
    this.traceState(slot, waiting.join(', '), now, evidenceRows);
  }

  private explainWaiting({ slot, waiting }: KeyState, row: number): void {
    const key = this.keys.textOf(slot);
    for (let index = waiting.length - 1; index >= 0; index--) {
      const { test, name } = this.places[index + 1];
      const open = waiting[index]
        .all()
        .filter(({ expiresAt }) => expiresAt > this.compiler.frame.timestamps[row]);
      const late = waiting[index].size - open.length;
      if (late > 0) this.output.note(key, `${name}: time ran out for ${counted(late, 'attempt')}`);
      if (open.length === 0) continue;
      const fitting = open.filter(({ rows }) => test.admits(row) && test.follows(row, rows));
      const fate = fitting.length > 0 ? 'taken by' : this.isStrict ? 'this ends' : 'passed over by';
      const verdict = test.explain(row, (fitting[0] ?? open[0]).rows);
      this.output.note(
        key,
        `${name}: ${verdict}; ${fate} ${counted(fitting.length || open.length, 'attempt')}`,
      );
    }
  }
}

const NO_MATCHES: readonly SequenceMatch[] = [];

function listAt(waiting: WaitingList<SequenceMatch>[], index: number): WaitingList<SequenceMatch> {
  while (waiting.length <= index) waiting.push(new WaitingList());
  return waiting[index];
}

function defaultMessage(rows: readonly Transaction[]): string {
  const [first, last] = [rows[0], rows[rows.length - 1]];
  const [from, to] = [formatAmount(first.amount), formatAmount(last.amount)];
  const gap = describeDuration(last.timestamp - first.timestamp);
  return rows.length === 2
    ? `${from} then ${to}, ${gap} later`
    : `${rows.length} rows from ${from} to ${to} in ${gap}`;
}
