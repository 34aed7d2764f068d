import type { AbsenceRule } from '../../language/tree.js';
import { describeDuration } from '../../model/duration.js';
import { counted, formatAmount } from '../../model/text.js';
import { oneLine } from '../expressions/explain.js';
import { Selection } from '../expressions/selection.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import { CandidateRows } from './candidate-rows.js';
import { type KeptRow, KeptRows } from './kept-rows.js';
import { Outcome } from './outcome.js';
import { OpenKeys, restorePartialMatches, savePartialMatches } from './partial-matches.js';
import { RuleFeatures } from './rule-features.js';
import { type RuleContext, RuleOperator } from './rule-operator.js';
import { StepTest } from './step-test.js';
import { WaitingList } from './waiting-list.js';

/** A row that waits for an answer. The waits of all keys are linked in the order of their deadlines. */
interface Wait {
  readonly number: number;
  readonly slot: number;
  readonly deadline: number;
  /** The amount of its row, so that the default message needs no row object. */
  readonly amount: number;
  readonly rows: readonly [KeptRow];
  earlier: Wait | undefined;
  later: Wait | undefined;
}

/**
 * Each row that fits the first step alerts at its deadline, unless a later row answers it before. All waits are
 * equally long, so they come due in the order in which they began, and need no timers.
 */
export class AbsenceOperator extends RuleOperator<AbsenceRule> {
  readonly features: RuleFeatures;
  private readonly kept: KeptRows;
  private readonly first: StepTest;
  private readonly answer: StepTest;
  private readonly outcome: Outcome;
  private readonly messageEnd: string;
  private readonly waiting: OpenKeys<WaitingList<Wait>>;
  private readonly candidates: CandidateRows;
  private oldest: Wait | undefined = undefined;
  private newest: Wait | undefined = undefined;
  /** How many waits have begun; and how many had before the batch at hand. */
  private begun = 0;
  private begunBefore = 0;
  private readonly oneSlot = new Int32Array(1);
  private readonly firstRow: Selection;

  constructor(rule: AbsenceRule, context: RuleContext) {
    super(rule, context, rule.withinMs);
    const { compiler, prepared, output, history } = context;
    this.features = new RuleFeatures(rule, this.keys, this.seen, context);
    const kept = new KeptRows(compiler, prepared, this.features.values);
    const scope = kept.scopeOfBatch(() => 0);
    this.kept = kept;
    this.firstRow = new Selection(compiler.memory).filled(1, undefined);
    // The score and the message are read on the waiting row, which is also the one step that they can name.
    this.outcome = new Outcome(rule, kept.compiler, kept.scope, output, this.suppression);
    this.first = new StepTest(rule.first.match, compiler, scope, kept, output.isTracing);
    this.answer = new StepTest(rule.absent, compiler, scope, kept, output.isTracing);
    this.messageEnd = `, then no ${oneLine(rule.absent)} within ${describeDuration(rule.withinMs)}`;
    this.waiting = new OpenKeys(this.keys);
    this.candidates = new CandidateRows(compiler, this.keys, this.waiting, this.needsEveryRow);
    // A shorter `within` may have left some overdue. They alert at once, but not in the past.
    for (const {
      slot,
      rows: [row],
      time,
    } of restorePartialMatches(history, this.keys))
      this.begin(slot, row, Math.max(time + rule.withinMs, history?.now ?? time), row.transaction().amount);
    this.begunBefore = this.begun;
  }

  override get nextDueTime(): number {
    return this.oldest?.deadline ?? Number.POSITIVE_INFINITY;
  }

  override get heldBytes(): number {
    return super.heldBytes + this.waiting.heapBytes;
  }

  override advance(now: number): void {
    this.raiseThrough(now);
    const open: KeptRow[] = [];
    for (let wait = this.newest; wait !== undefined && wait.number >= this.begunBefore; wait = wait.earlier)
      open.push(wait.rows[0]);
    this.kept.outlast(open);
    this.begunBefore = this.begun;
  }

  override endInput(): void {
    const { output } = this;
    for (const [, list] of this.waiting.all()) {
      const { slot, deadline } = list.first as Wait;
      output.origin.counts.undecided += list.size;
      this.waiting.delete(slot);
      if (!output.isTracing) continue;
      output.atTime(deadline);
      output.deadline(this.keys.textOf(slot), 'fired', deadline);
      output.note(
        this.keys.textOf(slot),
        `the input ended before ${counted(list.size, 'deadline')}: undecided`,
      );
      this.explainState(slot, deadline);
    }
    this.oldest = this.newest = undefined;
  }

  override save(views: Map<object, unknown>): SavedRule {
    const waits = this.waiting.all().flatMap(([, list]) => list.all());
    const partialMatches = savePartialMatches(waits.map(({ slot, rows }) => [slot, rows]));
    return { ...super.save(views), partialMatches };
  }

  protected onRows(seen: Selection): void {
    const { timestamps } = this.compiler.frame;
    const begins = this.first.admitAll(seen);
    const candidates = this.candidates.among(seen, begins);
    const { rows, size } = candidates;
    this.answer.prepare(candidates);
    const slots = this.keys.resolve(candidates);
    const { openUntil } = this.waiting;
    for (let place = 0; place < size; place++) {
      const row = rows[place];
      if (
        begins[row] !== 1 &&
        !this.output.isTracing &&
        !(openUntil[slots[row]] > timestamps[row] && this.answer.mayAdmit(row))
      )
        continue;
      this.raiseThrough(timestamps[row]);
      this.onRow(row, slots[row], begins[row] === 1);
    }
  }

  private onRow(row: number, slot: number, begins: boolean): void {
    const list = this.waiting.get(slot);
    const isShown = this.output.isTracing && this.isShown(row, this.keys.textOf(slot));
    const before = isShown ? (list?.all() ?? []) : undefined;
    const ended = list !== undefined && this.answer.admits(row) ? list.takeFollowed(this.answer, row) : [];
    for (const wait of ended) this.unlink(wait);
    if (list?.size === 0) this.waiting.delete(slot);
    if (begins)
      this.begin(
        slot,
        this.first.keep(row),
        this.compiler.frame.timestamps[row] + this.rule.withinMs,
        this.prepared.amount(row),
      );
    if (before !== undefined) this.explainRow(row, slot, before, ended, begins);
  }

  private begin(slot: number, row: KeptRow, deadline: number, amount: number): void {
    const wait: Wait = {
      number: this.begun++,
      slot,
      deadline,
      amount,
      rows: [row],
      earlier: this.newest,
      later: undefined,
    };
    if (this.newest === undefined) this.oldest = wait;
    else this.newest.later = wait;
    this.newest = wait;
    (this.waiting.get(slot) ?? this.waiting.set(slot, new WaitingList())).push(wait);
  }

  private unlink({ earlier, later }: Wait): void {
    if (earlier === undefined) this.oldest = later;
    else earlier.later = later;
    if (later === undefined) this.newest = earlier;
    else later.earlier = earlier;
  }

  private raiseThrough(now: number): void {
    while (this.oldest !== undefined && this.oldest.deadline <= now) this.raise(this.oldest);
  }

  private raise(wait: Wait): void {
    const { output, outcome, oneSlot } = this;
    const { slot, deadline } = wait;
    const transaction = outcome.readsRows || output.hasDetails ? wait.rows[0].transaction() : undefined;
    const key = this.keys.textOf(slot);
    const list = this.waiting.get(slot) as WaitingList<Wait>;
    this.unlink(wait);
    // An old wait must not keep the chain of later ones alive.
    wait.later = undefined;
    list.dropFirst();
    if (list.size === 0) this.waiting.delete(slot);
    output.atTime(deadline);
    if (output.isTracing) {
      output.deadline(key, 'fired', deadline);
      output.note(key, 'match: the deadline has come, and no row ended the wait');
    }
    oneSlot[0] = slot;
    outcome.judge(
      transaction && outcome.readsRows ? this.kept.load(transaction) : this.firstRow,
      oneSlot,
      deadline,
    );
    const match = outcome.matchAt(0, key, deadline);
    if (match !== undefined && this.rule.message === null)
      match.message = formatAmount(wait.amount) + this.messageEnd;
    if (match && transaction && output.hasDetails) {
      if (this.features.values.names.length > 0) match.values = this.kept.featuresOf(transaction);
      match.setTransactions(this.evidence?.before(slot, deadline, transaction.timestamp) ?? [transaction]);
    }
    if (!output.isTracing) return;
    if (list.first !== undefined) output.deadline(key, 'set', list.first.deadline);
    this.explainState(slot, deadline);
  }

  private explainRow(
    row: number,
    slot: number,
    before: readonly Wait[],
    ended: readonly Wait[],
    begins: boolean,
  ): void {
    const { output } = this;
    const key = this.keys.textOf(slot);
    output.atRow(row);
    if (before.length > 0) {
      const verdict = this.answer.explain(row, (ended[0] ?? before[0]).rows);
      output.note(key, `absent: ${verdict}; this ends ${ended.length} of ${counted(before.length, 'wait')}`);
    }
    output.note(key, `step 1: ${this.first.explain(row)}${begins ? ', so a wait begins' : ''}`);
    const [due, dueNow] = [before[0]?.deadline, this.waiting.get(slot)?.first?.deadline];
    if (due !== dueNow && due !== undefined) output.deadline(key, 'deleted', due);
    if (due !== dueNow && dueNow !== undefined) output.deadline(key, 'set', dueNow);
    this.explainState(slot, this.compiler.frame.timestamps[row], this.evidence?.through(0).length);
  }

  private explainState(slot: number, now: number, evidenceRows?: number): void {
    const list = this.waiting.get(slot);
    this.traceState(slot, list ? `${counted(list.size, 'row')} waiting` : '', now, evidenceRows);
  }
}
