import { describeDuration } from '../../../model/duration.js';
import { counted, formatAmount } from '../../../model/text.js';
import type { Transaction } from '../../../model/transaction.js';
import type { Collector, ProcessContext, TimerContext } from '../../../runtime/functions.js';
import type { Match } from '../../detector.js';
import type { AbsenceRule } from '../../language/tree.js';
import { oneLine } from '../expressions/explain.js';
import { dropFirst, itemAt, itemsIn, type Queue, queueOf, sizeOf } from '../windows/queue.js';
import { FIRST_SLOT, type KeyState } from './key-state.js';
import { RuleFunction, type RuleParts } from './rule-function.js';
import type { StepTest } from './step-test.js';

/** The rows that wait for an answer, oldest first, and the deadline for which a timer is set. */
const PENDING = FIRST_SLOT;
const DEADLINE = FIRST_SLOT + 1;

type Pending = Queue<Transaction> | null;

/** Each row that fits the first step alerts at its deadline, unless a later row answers it before. */
export class AbsenceRuleFunction extends RuleFunction {
  constructor(
    parts: RuleParts,
    private readonly rule: AbsenceRule,
    private readonly first: StepTest,
    private readonly answer: StepTest,
  ) {
    super(parts, 2, rule.withinMs);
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
    else if (begins) (state[PENDING] as Queue<Transaction>).push(row);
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
      const count = sizeOf(state[PENDING] as Queue<Transaction>);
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
    const pending = state[PENDING] as Pending;
    return pending === null ? '' : `${counted(sizeOf(pending), 'row')} waiting`;
  }

  protected matchedRows(): readonly Transaction[] {
    return this.frame.matched;
  }

  protected override defaultMessage(): string {
    const { absent, withinMs } = this.rule;
    return `${formatAmount(this.frame.row.amount)}, then no ${oneLine(absent)} within ${describeDuration(withinMs)}`;
  }

  private raiseOverdue(state: KeyState, now: number, context: ProcessContext, out: Collector<Match>): void {
    const pending = state[PENDING] as Pending;
    if (pending === null) return;
    while (sizeOf(pending) > 0 && itemAt(pending, 0).timestamp + this.rule.withinMs <= now) {
      const row = itemAt(pending, 0);
      dropFirst(pending, 1);
      this.frame.row = row;
      this.frame.matched = [row];
      context.explain('match: the deadline has come, and no row ended the wait');
      this.judge(state, now, row.timestamp, context, out);
    }
    if (sizeOf(pending) === 0) state[PENDING] = null;
  }

  private takeAsAnswer(state: KeyState, context: ProcessContext): void {
    const { frame, answer } = this;
    const admitted = answer.admits(frame);
    if (!admitted && !context.explaining) return;
    const pending = itemsIn(state[PENDING] as Queue<Transaction>);
    const isAnswered = (row: Transaction): boolean => {
      frame.matched = [row];
      return admitted && (answer.follows?.(frame) ?? true);
    };
    const left = pending.filter((row) => !isAnswered(row));
    state[PENDING] = left.length > 0 ? queueOf(left) : null;
    if (!context.explaining) return;
    const ended = pending.length - left.length;
    frame.matched = [pending.find(isAnswered) ?? pending[0]];
    context.explain(
      `absent: ${answer.explain(frame)}; this ends ${ended} of ${counted(pending.length, 'wait')}`,
    );
  }

  /** Only the oldest row has a timer. It is set for the last millisecond in which an answer is in time. */
  private moveTimer(state: KeyState, { timerService }: ProcessContext): void {
    const pending = state[PENDING] as Pending;
    const deadline = pending && itemAt(pending, 0).timestamp + this.rule.withinMs;
    if (deadline === state[DEADLINE]) return;
    if (state[DEADLINE] !== null) timerService.deleteEventTimeTimer((state[DEADLINE] as number) - 1);
    if (deadline !== null) timerService.registerEventTimeTimer(deadline - 1);
    state[DEADLINE] = deadline;
  }
}
