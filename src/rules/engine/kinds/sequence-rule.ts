import type { Match } from '../../../engine/detectors/detector.js';
import { Followed, withoutHoles } from '../../../engine/rules/followed.js';
import type { SequenceRule } from '../../../language/tree.js';
import { describeDuration } from '../../../model/duration.js';
import { counted, formatAmount } from '../../../model/text.js';
import type { Transaction } from '../../../model/transaction.js';
import type { Collector, ProcessContext } from '../../../runtime/functions.js';
import { FIRST_SLOT, type KeyState } from './key-state.js';
import { RuleFunction, type RuleParts } from './rule-function.js';
import type { StepTest } from './step-test.js';

/** `order` tells which of a key's attempts began first, which times cannot when they are equal. */
export type Attempt = [order: number, rows: Transaction[]];
/** At index n, the attempts that have matched n + 1 rows. They all wait for the same step. A long list may have holes. */
export type Waiting = (Attempt | null)[][];

export const WAITING = FIRST_SLOT;
export const ATTEMPTS_BEGUN = FIRST_SLOT + 1;

interface Place {
  readonly test: StepTest;
  readonly followed: Followed<Attempt>;
  /** `step 1 (2 of 3)` */
  readonly name: string;
}

/** Every row that fits the first step begins an attempt, which takes the first row that fits its next step. */
export class SequenceRuleFunction extends RuleFunction {
  protected override readonly expiryNote = 'time is up: the open attempts are dropped';
  /** One for each row of a match. */
  private readonly places: readonly Place[];
  private readonly withinMs: number;
  private readonly strict: boolean;

  constructor(parts: RuleParts, rule: SequenceRule, tests: readonly StepTest[]) {
    super(parts, 2, rule.withinMs ?? 0);
    this.withinMs = rule.withinMs ?? Number.POSITIVE_INFINITY;
    this.strict = rule.contiguity === 'strict';
    this.places = rule.steps.flatMap(({ times }, step) =>
      Array.from({ length: times }, (_, index) => ({
        test: tests[step],
        followed: new Followed<Attempt>(tests[step], (attempt) => attempt[1]),
        name: `step ${step + 1}${times > 1 ? ` (${index + 1} of ${times})` : ''}`,
      })),
    );
  }

  protected onRow(state: KeyState, context: ProcessContext, out: Collector<Match>): void {
    const { frame, places } = this;
    const waiting = state[WAITING] as Waiting | null;
    if (waiting !== null) {
      if (context.explaining) this.explainAttempts(waiting, context);
      const winner = this.advance(waiting);
      if (winner || waiting.length === 0) dropAttempts(state);
      if (winner) {
        const time = frame.row.timestamp;
        frame.matched = winner[1];
        context.explain('match: the sequence is complete');
        this.judge(state, time, time - this.withinMs + 1, context, out);
        return;
      }
    }
    const begins = places[0].test.admits(frame);
    if (context.explaining) {
      context.explain(
        `${places[0].name}: ${places[0].test.explain(frame)}${begins ? ', so an attempt begins' : ''}`,
      );
    }
    if (!begins) return;
    const order = (state[ATTEMPTS_BEGUN] as number | null) ?? 0;
    const attempt: Attempt = [order, [frame.row]];
    state[ATTEMPTS_BEGUN] = order + 1;
    if (state[WAITING] === null) state[WAITING] = [[attempt]];
    else (waiting as Waiting)[0].push(attempt);
  }

  /** Offers the row to every attempt, and returns the earliest one that it completes. */
  private advance(waiting: Waiting): Attempt | undefined {
    const { frame, places, strict } = this;
    const edge = frame.row.timestamp - this.withinMs;
    // The furthest first, so that no attempt takes the row twice.
    for (let index = waiting.length - 1; index >= 0; index--) {
      const attempts = waiting[index];
      if (attempts.length === 0) continue;
      const { test, followed } = places[index + 1];
      if (!test.admits(frame)) {
        if (strict) waiting[index] = [];
        continue;
      }
      const moved = followed.take(attempts, 0, frame).filter((attempt) => attempt[1][0].timestamp > edge);
      if (strict) waiting[index] = [];
      else if (followed.isSparse(attempts)) waiting[index] = withoutHoles(attempts);
      for (const attempt of moved) attempt[1].push(frame.row);
      if (moved.length === 0) continue;
      if (index + 2 === places.length) return moved.reduce((a, b) => (b[0] < a[0] ? b : a));
      waiting[index + 1] ??= [];
      for (const attempt of moved) waiting[index + 1].push(attempt);
    }
    trim(waiting);
    return undefined;
  }

  protected override expire(state: KeyState, now: number): number {
    const waiting = state[WAITING] as Waiting | null;
    if (waiting === null || this.withinMs === Number.POSITIVE_INFINITY) return now;
    let latest = now;
    for (let index = 0; index < waiting.length; index++) {
      const attempts = waiting[index];
      let open = 0;
      for (let at = 0; at < attempts.length; at++) {
        const until = this.endOf(attempts[at]);
        if (until > now) open++;
        if (until > latest) latest = until;
      }
      if (open > 0 && open < attempts.length)
        waiting[index] = attempts.filter((one) => this.endOf(one) > now);
      else if (open === 0) waiting[index] = [];
    }
    if (latest > now) trim(waiting);
    else dropAttempts(state);
    return latest;
  }

  private endOf(attempt: Attempt | null): number {
    return attempt === null ? Number.NEGATIVE_INFINITY : attempt[1][0].timestamp + this.withinMs;
  }

  protected describeSlots(state: KeyState): string {
    return ((state[WAITING] as Waiting | null) ?? [])
      .map(withoutHoles)
      .flatMap(({ length }, index) =>
        length > 0 ? `${counted(length, 'attempt')} waiting for ${this.places[index + 1].name}` : [],
      )
      .join(', ');
  }

  protected matchedRows(): readonly Transaction[] {
    return this.frame.matched;
  }

  protected override defaultMessage(): string {
    const { matched, row } = this.frame;
    const [first, last] = [formatAmount(matched[0].amount), formatAmount(row.amount)];
    const gap = describeDuration(row.timestamp - matched[0].timestamp);
    return matched.length === 2
      ? `${first} then ${last}, ${gap} later`
      : `${matched.length} rows from ${first} to ${last} in ${gap}`;
  }

  private explainAttempts(waiting: Waiting, context: ProcessContext): void {
    const { frame } = this;
    for (let index = waiting.length - 1; index >= 0; index--) {
      const { test, name } = this.places[index + 1];
      const attempts = withoutHoles(waiting[index]);
      const open = attempts.filter(([, rows]) => frame.row.timestamp - rows[0].timestamp < this.withinMs);
      const late = attempts.length - open.length;
      if (late > 0) context.explain(`${name}: time ran out for ${counted(late, 'attempt')}`);
      const fitting = open.filter(([, rows]) => {
        frame.matched = rows;
        return test.admits(frame) && (test.follows?.(frame) ?? true);
      });
      if (open.length === 0) continue;
      frame.matched = (fitting[0] ?? open[0])[1];
      const fate = fitting.length > 0 ? 'taken by' : this.strict ? 'this ends' : 'passed over by';
      context.explain(
        `${name}: ${test.explain(frame)}; ${fate} ${counted(fitting.length || open.length, 'attempt')}`,
      );
    }
  }
}

function dropAttempts(state: KeyState): void {
  state[WAITING] = null;
  state[ATTEMPTS_BEGUN] = null;
}

function trim(waiting: Waiting): void {
  while (waiting.length > 0 && waiting[waiting.length - 1].length === 0) waiting.pop();
}
