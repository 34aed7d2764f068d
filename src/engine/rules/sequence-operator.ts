import type { SequenceRule } from '../../language/tree.js';
import { describeDuration } from '../../model/duration.js';
import { counted, formatAmount } from '../../model/text.js';
import type { Selection } from '../expressions/selection.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import { CandidateRows } from './candidate-rows.js';
import { type KeptRow, KeptRows } from './kept-rows.js';
import { Outcome } from './outcome.js';
import { OpenKeys, restorePartialMatches, savePartialMatches } from './partial-matches.js';
import { RuleFeatures } from './rule-features.js';
import { type RuleContext, RuleOperator } from './rule-operator.js';
import { StepTest } from './step-test.js';
import { WaitingList } from './waiting-list.js';

interface SequenceMatch {
  /** Tells which began first, which times cannot when they are equal. */
  readonly order: number;
  /** The time and the amount of its first row, so that the default message needs no row object. */
  readonly timestamp: number;
  readonly amount: number;
  /** The time of its first row plus `within`. */
  readonly expiresAt: number;
  readonly rows: KeptRow[];
}

interface KeyState {
  /** At index n, the partial matches that have n + 1 rows. They all wait for the same step. */
  readonly waiting: WaitingList<SequenceMatch>[];
  /** From when on a row of the key drops the expired ones. */
  pruneAt: number;
}

/** One for each row of a match. */
interface Place {
  readonly test: StepTest;
  /** `step 1 (2 of 3)` */
  readonly name: string;
}

/** Every row that fits the first step begins a partial match, which takes the first row that fits its next step. */
export class SequenceOperator extends RuleOperator<SequenceRule> {
  readonly features: RuleFeatures;
  private readonly tests: readonly StepTest[];
  private readonly places: readonly Place[];
  private readonly withinMs: number;
  private readonly isStrict: boolean;
  private readonly outcome: Outcome;
  private readonly states: OpenKeys<KeyState>;
  private readonly candidates: CandidateRows;
  private readonly kept: KeptRows;
  private begun = 0;
  private now = Number.NEGATIVE_INFINITY;
  /** The rows of the batch at hand that have been taken, and their keys' slots. */
  private taken: KeptRow[] = [];
  private takenSlots: number[] = [];
  /** For each partial match from `expired` on, in the order in which they began: when it expires, and its slot. */
  private expiries: number[] = [];
  private expired = 0;

  constructor(rule: SequenceRule, context: RuleContext) {
    super(rule, context, rule.withinMs ?? 0);
    const { compiler, prepared, output, history } = context;
    this.features = new RuleFeatures(rule, this.keys, this.seen, context);
    const kept = new KeptRows(compiler, prepared, this.features.values);
    this.kept = kept;
    const lastPlaceOf = (step: number): number =>
      rule.steps.slice(0, step + 1).reduce((sum, { times }) => sum + times, -1);
    const scope = kept.scopeOfBatch(lastPlaceOf);
    this.outcome = new Outcome(rule, compiler, scope, output, this.suppression, context.awaitsDecision);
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
    this.candidates = new CandidateRows(compiler, this.keys, this.states, this.needsEveryRow);
    for (const { slot, rows, time } of restorePartialMatches(history, this.keys))
      this.begin(slot, rows, time, rows[0].transaction().amount);
  }

  override get heldBytes(): number {
    return super.heldBytes + this.states.heapBytes;
  }

  override advance(now: number): void {
    this.now = now;
    this.dropExpired(now);
    if (this.taken.length === 0) return;
    const { openUntil } = this.states;
    const open = this.taken.filter((_, index) => openUntil[this.takenSlots[index]] > now);
    // With no time limit, one row that waits for ever must not keep a copy of its neighbours alive.
    if (this.rule.withinMs === null) for (const row of open) row.makeObject();
    else this.kept.outlast(open);
    this.taken = [];
    this.takenSlots = [];
  }

  override save(views: Map<object, unknown>): SavedRule {
    const matches = this.states.all().flatMap(([slot, { waiting }]) =>
      waiting
        .flatMap((list) => list.all())
        .filter(({ expiresAt }) => expiresAt > this.now)
        .sort((a, b) => a.order - b.order)
        .map(({ rows }) => [slot, rows] as const),
    );
    return { ...super.save(views), partialMatches: savePartialMatches(matches) };
  }

  /** Only a partial match that waits for its last row can give this row a match. */
  override preview(): void {
    const seen = this.seen.select();
    if (seen.size === 0) return;
    const [now] = this.compiler.frame.timestamps;
    const slots = this.keys.resolve(seen);
    const waiting = this.states.get(slots[0], now)?.waiting[this.places.length - 2];
    if (waiting === undefined) return;
    for (const test of this.tests) test.prepare(seen);
    const { test } = this.places[this.places.length - 1];
    const [earliest] = (test.admits(0) ? waiting.all() : [])
      .filter(({ expiresAt, rows }) => expiresAt > now && test.follows(0, rows))
      .sort((a, b) => a.order - b.order);
    if (earliest === undefined) return;
    this.output.atRow(0);
    this.raise({ ...earliest, rows: [...earliest.rows, test.keep(0)] }, 0, 0, slots);
  }

  protected onRows(seen: Selection): void {
    const { tests, output } = this;
    const { timestamps } = this.compiler.frame;
    const begins = tests[0].admitAll(seen);
    const candidates = this.candidates.among(seen, begins);
    const { rows, size } = candidates;
    for (let step = 1; step < tests.length; step++) tests[step].prepare(candidates);
    const slots = this.keys.resolve(candidates);
    const { openUntil } = this.states;
    if (output.isTracing && size === 1) {
      const row = rows[0];
      this.dropExpired(timestamps[row]);
      this.onRow(row, 0, slots);
      this.explainState(slots[row], timestamps[row], this.evidence?.through(0).length);
      return;
    }
    this.keys.prefetch(openUntil, 1, size);
    for (let place = 0; place < size; place++) {
      const row = rows[place];
      if (begins[row] === 1 || (openUntil[slots[row]] > timestamps[row] && this.mayMove(row)))
        this.onRow(row, place, slots);
    }
  }

  /** False if the row leaves every partial match as it is. */
  private mayMove(row: number): boolean {
    const { tests } = this;
    for (let step = 1; step < tests.length; step++) if (tests[step].mayAdmit(row)) return true;
    return this.isStrict;
  }

  private onRow(row: number, place: number, slots: Int32Array): void {
    const { output } = this;
    const first = this.places[0];
    const slot = slots[row];
    const now = this.compiler.frame.timestamps[row];
    const state = this.states.get(slot, now);
    output.atRow(row);
    const isShown = output.isTracing && this.isShown(row, this.keys.textOf(slot));
    if (state !== undefined && isShown) this.explainWaiting(slot, state, row);
    const complete = state && this.offer(state, slot, row, now);
    if (complete !== undefined) {
      this.states.delete(slot);
      this.raise(complete, row, place, slots);
      return;
    }
    const begins = first.test.admits(row);
    if (isShown)
      output.note(
        this.keys.textOf(slot),
        `${first.name}: ${first.test.explain(row)}${begins ? ', so an attempt begins' : ''}`,
      );
    if (begins) this.begin(slot, [this.take(slot, row)], now, this.prepared.amount(row));
    else if (state?.waiting.every(({ size }) => size === 0)) this.states.delete(slot);
  }

  /** Offers the row to every partial match of the key, and returns the earliest one that it completes. */
  private offer(state: KeyState, slot: number, row: number, now: number): SequenceMatch | undefined {
    const { waiting } = state;
    let kept: KeptRow | undefined;
    if (state.pruneAt <= now) {
      // Expired partial matches are pruned once in each `within`, so the cost for each row is small.
      for (const list of waiting) list.replace(list.all().filter(({ expiresAt }) => expiresAt > now));
      state.pruneAt = now + this.withinMs;
    }
    // The most advanced partial matches go first, so that none takes the row twice.
    for (let index = waiting.length - 1; index >= 0; index--) {
      const list = waiting[index];
      if (list.size === 0) continue;
      const { test } = this.places[index + 1];
      const isLast = index + 2 === this.places.length;
      let earliest: SequenceMatch | undefined;
      for (const match of test.admits(row) ? list.takeFollowed(test, row) : NO_MATCHES) {
        if (match.expiresAt <= now) continue;
        kept ??= this.take(slot, row);
        match.rows.push(kept);
        if (!isLast) listAt(waiting, index + 1).push(match);
        else if (earliest === undefined || match.order < earliest.order) earliest = match;
      }
      if (earliest !== undefined) return earliest;
      if (this.isStrict && list.size > 0) list.replace([]);
    }
    return undefined;
  }

  private take(slot: number, row: number): KeptRow {
    const kept = this.tests[0].keep(row);
    this.taken.push(kept);
    this.takenSlots.push(slot);
    return kept;
  }

  /** `time` is that of the first row. No partial match of the key has begun later. */
  private begin(slot: number, rows: KeptRow[], time: number, amount: number): void {
    const expiresAt = time + this.withinMs;
    const state = this.states.get(slot, time) ?? { waiting: [new WaitingList()], pruneAt: expiresAt };
    this.states.set(slot, state, expiresAt);
    listAt(state.waiting, rows.length - 1).push({
      order: this.begun++,
      timestamp: time,
      amount,
      expiresAt,
      rows,
    });
    if (this.rule.withinMs !== null) this.expiries.push(expiresAt, slot);
  }

  /** Drops the state of each key whose newest partial match has expired. */
  private dropExpired(now: number): void {
    const { expiries, states, output } = this;
    const { openUntil } = states;
    for (; this.expired < expiries.length && expiries[this.expired] <= now; this.expired += 2) {
      const time = expiries[this.expired];
      const slot = expiries[this.expired + 1];
      if (openUntil[slot] !== time) continue;
      states.delete(slot);
      if (!output.isTracing) continue;
      output.atTime(time);
      output.note(this.keys.textOf(slot), 'time is up: the open attempts are dropped');
      this.explainState(slot, time);
    }
    if (2 * this.expired <= expiries.length) return;
    this.expiries = expiries.slice(this.expired);
    this.expired = 0;
  }

  private raise(complete: SequenceMatch, row: number, place: number, slots: Int32Array): void {
    const { output, outcome } = this;
    const [key, time] = [this.keys.textOf(slots[row]), this.compiler.frame.timestamps[row]];
    if (output.isTracing) output.note(key, 'match: the sequence is complete');
    const one = this.tests[0].after(row, complete.rows);
    outcome.judge(one, slots, time);
    const match = outcome.matchAt(row, key, time);
    if (match === undefined) return;
    if (this.rule.message === null) match.message = defaultMessage(complete, time, this.prepared.amount(row));
    if (!output.hasDetails) return;
    if (this.features.values.names.length > 0) match.values = this.features.values.at(one, row);
    match.setTransactions(this.evidenceThrough(place) ?? complete.rows.map((kept) => kept.transaction()));
  }

  private explainState(slot: number, now: number, evidenceRows?: number): void {
    const waiting = (this.states.get(slot)?.waiting ?? []).flatMap(({ size }, index) =>
      size > 0 ? `${counted(size, 'attempt')} waiting for ${this.places[index + 1].name}` : [],
    );
    this.traceState(slot, waiting.join(', '), now, evidenceRows);
  }

  private explainWaiting(slot: number, { waiting }: KeyState, row: number): void {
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

function defaultMessage(
  { rows, timestamp, amount }: SequenceMatch,
  lastTime: number,
  lastAmount: number,
): string {
  const [from, to] = [formatAmount(amount), formatAmount(lastAmount)];
  const gap = describeDuration(lastTime - timestamp);
  return rows.length === 2
    ? `${from} then ${to}, ${gap} later`
    : `${rows.length} rows from ${from} to ${to} in ${gap}`;
}
