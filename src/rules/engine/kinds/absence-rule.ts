import type { Match } from '../../../engine/detectors/detector.js';
import { oneLine } from '../../../engine/expressions/explain.js';
import { Followed, withoutHoles } from '../../../engine/rules/followed.js';
import type { AbsenceRule } from '../../../language/tree.js';
import { describeDuration } from '../../../model/duration.js';
import { counted, formatAmount } from '../../../model/text.js';
import type { Transaction } from '../../../model/transaction.js';
import type { Collector, ProcessContext, TimerContext } from '../../../runtime/functions.js';
import { dropFirst, itemAt, itemsIn, type Queue, queueOf, sizeOf, startOf } from '../windows/queue.js';
import { FIRST_SLOT, type KeyState } from './key-state.js';
import { RuleFunction, type RuleParts } from './rule-function.js';
import type { StepTest } from './step-test.js';

/** The rows that wait for an answer, oldest first, and the deadline for which a timer is set. */
const PENDING = FIRST_SLOT;
const DEADLINE = FIRST_SLOT + 1;

/** An answered row may leave a hole. */
type Pending = Queue<Transaction | null>;

/** Each row that fits the first step alerts at its deadline, unless a later row answers it before. */
export class AbsenceRuleFunction extends RuleFunction {
  private readonly followed: Followed<Transaction>;

  constructor(
    parts: RuleParts,
    private readonly rule: AbsenceRule,
    private readonly first: StepTest,
    private readonly answer: StepTest,
  ) {
    super(parts, 2, rule.withinMs);
    this.followed = new Followed(answer, (row) => [row]);
  }

  protected onRow(state: KeyState, context: ProcessContext, out: Collector<Match>): void {
    const { frame, first } = this;
    const { row } = frame;
    // A reload may have shortened `within`, and left rows overdue whose timer is still to come.
    this.raiseOverdue(state, row.timestamp, context, out);
    frame.row = row;
    if (state[PENDING] !== null) this.takeAsAnswer(state, context);
    const begins = first.admits(frame);
    if (context.explaining)
      context.explain(`step 1: ${first.explain(frame)}${begins ? ', so a wait begins' : ''}`);
    if (begins && state[PENDING] === null) state[PENDING] = queueOf([row]);
    else if (begins) (state[PENDING] as Pending).push(row);
    this.moveTimer(state, context);
  }

  protected override onDeadline(
    state: KeyState,
    time: number,
    context: TimerContext,
    out: Collector<Match>,
  ): void {
    if (state[DEADLINE] !== time) return;
    state[DEADLINE] = null;
    if (context.endOfInput) {
      const count = rowsIn(state).length;
      if (context.explaining)
        context.explain(`the input ended before ${counted(count, 'deadline')}: undecided`);
      for (let index = 0; index < count; index++) out.collect({ undecided: true });
      state[PENDING] = null;
      return;
    }
    this.raiseOverdue(state, time, context, out);
    this.moveTimer(state, context);
  }

  protected describeSlots(state: KeyState): string {
    return state[PENDING] === null ? '' : `${counted(rowsIn(state).length, 'row')} waiting`;
  }

  protected matchedRows(): readonly Transaction[] {
    return this.frame.matched;
  }

  protected override defaultMessage(): string {
    const { absent, withinMs } = this.rule;
    return `${formatAmount(this.frame.row.amount)}, then no ${oneLine(absent)} within ${describeDuration(withinMs)}`;
  }

  private raiseOverdue(state: KeyState, now: number, context: ProcessContext, out: Collector<Match>): void {
    for (let row = oldestIn(state); row && row.timestamp + this.rule.withinMs <= now; row = oldestIn(state)) {
      this.dropOldest(state, 1);
      this.frame.row = row;
      this.frame.matched = [row];
      context.explain('match: the deadline has come, and no row ended the wait');
      this.judge(state, now, row.timestamp, context, out);
    }
  }

  /** With the holes behind them, so that the first item is always a row. */
  private dropOldest(state: KeyState, rows: number): void {
    const pending = state[PENDING] as Pending;
    const { length } = pending;
    let count = rows;
    while (count < sizeOf(pending) && itemAt(pending, count) === null) count++;
    dropFirst(pending, count);
    if (pending.length !== length) this.followed.forget(pending);
    if (sizeOf(pending) === 0) state[PENDING] = null;
  }

  private takeAsAnswer(state: KeyState, context: ProcessContext): void {
    const { frame, answer, followed } = this;
    const pending = state[PENDING] as Pending;
    const before = context.explaining ? rowsIn(state) : [];
    const ended = answer.admits(frame)
      ? followed.take(pending as (Transaction | null)[], startOf(pending), frame)
      : [];
    if (ended.length > 0) {
      if (followed.isSparse(pending)) state[PENDING] = queueOf(rowsIn(state));
      this.dropOldest(state, 0);
    }
    if (!context.explaining) return;
    frame.matched = [ended[0] ?? before[0]];
    context.explain(
      `absent: ${answer.explain(frame)}; this ends ${ended.length} of ${counted(before.length, 'wait')}`,
    );
  }

  /** Only the oldest row has a timer. It is set for the last millisecond in which an answer is in time. */
  private moveTimer(state: KeyState, { timerService }: ProcessContext): void {
    const oldest = oldestIn(state);
    const deadline = oldest && oldest.timestamp + this.rule.withinMs;
    if (deadline === state[DEADLINE]) return;
    if (state[DEADLINE] !== null) timerService.deleteEventTimeTimer((state[DEADLINE] as number) - 1);
    if (deadline !== null) timerService.registerEventTimeTimer(deadline - 1);
    state[DEADLINE] = deadline;
  }
}

function oldestIn(state: KeyState): Transaction | null {
  return state[PENDING] === null ? null : itemAt(state[PENDING] as Pending, 0);
}

function rowsIn(state: KeyState): Transaction[] {
  return state[PENDING] === null ? [] : withoutHoles(itemsIn(state[PENDING] as Pending));
}
