import type { Match } from '../../../engine/detectors/detector.js';
import type { Explain } from '../../../engine/expressions/explain.js';
import { type Evaluate, Frame } from '../../../engine/expressions/frame.js';
import type { AlertValue, Severity } from '../../../model/alert.js';
import { describeDuration } from '../../../model/duration.js';
import { counted } from '../../../model/text.js';
import type { Transaction } from '../../../model/transaction.js';
import type {
  Collector,
  KeyedProcessFunction,
  OpenContext,
  ProcessContext,
  TimerContext,
} from '../../../runtime/functions.js';
import type { ValueState } from '../../../runtime/state.js';
import {
  CLEANUP_AT,
  EVIDENCE,
  FIRST_SLOT,
  isBlank,
  type KeyState,
  LAST_MATCHES,
  STATE_NAME,
} from './key-state.js';

/** The part of a rule that only judges. A rule has one, but a sweep hangs several on one rule's state. */
export interface Outcome {
  readonly when: (frame: Frame) => boolean;
  readonly explainWhen: Explain | null;
  readonly score: Evaluate<number>;
  /** Null for the kind's own wording. */
  readonly message: ((frame: Frame) => string) | null;
  readonly severity: Severity;
  readonly suppressMs: number | null;
  /** Set in a sweep, whose matches are only scored and so need no words. */
  readonly settings: readonly number[] | undefined;
}

export interface RuleParts {
  readonly outcomes: readonly Outcome[];
  readonly evidence: number | null;
}

/** What every kind of rule shares: a key's state and its expiry, evidence, and suppression. */
export abstract class RuleFunction implements KeyedProcessFunction<string, Transaction, Match> {
  protected readonly frame = new Frame();
  protected readonly expiryNote: string = 'the key has been quiet for so long that it is forgotten';
  private readonly outcomes: readonly Outcome[];
  private readonly evidence: number | null;
  private readonly longestSuppressMs: number;
  private readonly blank: KeyState;
  /** Stands in for a key with no state, and becomes its state if anything is put in. */
  private spare: KeyState;
  private memory!: ValueState<KeyState>;

  /** `windowMs` is how far back evidence reaches. */
  constructor(
    { outcomes, evidence }: RuleParts,
    slots: number,
    private readonly windowMs: number,
  ) {
    this.outcomes = outcomes;
    this.evidence = evidence;
    this.longestSuppressMs = Math.max(...outcomes.map(({ suppressMs }) => suppressMs ?? 0));
    this.blank = Array.from({ length: FIRST_SLOT + slots }, () => null) as KeyState;
    this.spare = this.blank.slice() as KeyState;
  }

  /** The row is in the frame. */
  protected abstract onRow(state: KeyState, context: ProcessContext, out: Collector<Match>): void;

  /** For `replay`: what the slots hold, or nothing if they are empty. */
  protected abstract describeSlots(state: KeyState): string;

  /** The rows of a match that has no evidence. */
  protected abstract matchedRows(): readonly Transaction[];

  /** The event timer that was set for just before `time` has fired. */
  protected onDeadline(
    _state: KeyState,
    _time: number,
    _context: TimerContext,
    _out: Collector<Match>,
  ): void {}

  /** Empties the slots that no longer matter at `now`. Returns when the others will not either, or `now`. */
  protected expire(_state: KeyState, now: number): number {
    return now;
  }

  /** How much longer than needed a key is kept, once its timer has found it active. */
  protected get graceMs(): number {
    return 0;
  }

  protected defaultMessage(): string {
    return '';
  }

  protected values(): Record<string, AlertValue> {
    return {};
  }

  open(context: OpenContext): void {
    this.memory = context.valueState(STATE_NAME, (state) => this.describe(state));
  }

  processElement(row: Transaction, context: ProcessContext, out: Collector<Match>): void {
    const held = this.memory.value();
    const state = held ?? this.spare;
    const before = context.explaining && held !== null ? this.describe(held) : '';
    this.frame.row = row;
    if (this.evidence !== null) keepAsEvidence(state, row, this.evidence, row.timestamp - this.windowMs);
    this.onRow(state, context, out);
    if (held === null) {
      if (isBlank(state)) return;
      this.spare = this.blank.slice() as KeyState;
      this.memory.update(state);
    } else if (context.explaining) this.showChange(state, before);
    this.settle(state, context, 0);
  }

  onTimer(time: number, context: TimerContext, out: Collector<Match>): void {
    const state = this.memory.value();
    if (state === null) return;
    const before = context.explaining ? this.describe(state) : '';
    if (context.timeDomain === 'event') this.onDeadline(state, time + 1, context, out);
    else if (state[CLEANUP_AT] === time) state[CLEANUP_AT] = null;
    this.settle(state, context, this.graceMs);
    if (!context.explaining) return;
    this.showChange(state, before);
    if (context.timeDomain === 'processing') {
      context.explain(isBlank(state) ? this.expiryNote : 'the key is still active');
    }
  }

  /** Collects a match for each outcome whose `when` holds in the frame. Evidence starts at `since`. */
  protected judge(
    state: KeyState,
    time: number,
    since: number,
    context: ProcessContext,
    out: Collector<Match>,
  ): void {
    const { outcomes, frame } = this;
    for (let index = 0; index < outcomes.length; index++) {
      const outcome = outcomes[index];
      const holds = outcome.when(frame);
      if (context.explaining && outcome.explainWhen) {
        context.explain(`${holds ? 'match' : 'no match'}: ${outcome.explainWhen(frame)}`);
      }
      if (holds) out.collect(this.match(state, index, time, since, context));
    }
  }

  private describe(state: KeyState): string {
    const evidence = state[EVIDENCE] && `${counted(state[EVIDENCE].length, 'row')} of evidence`;
    return [this.describeSlots(state), evidence, state[LAST_MATCHES] && 'the latest match']
      .filter(Boolean)
      .join(', ');
  }

  /** State changes in place, which only a timeline needs to be told. */
  private showChange(state: KeyState, before: string): void {
    if (!isBlank(state) && this.describe(state) !== before) this.memory.update(state);
  }

  private match(state: KeyState, index: number, time: number, since: number, context: ProcessContext): Match {
    const { score: scoreOf, message, severity, suppressMs, settings } = this.outcomes[index];
    const score = scoreOf(this.frame) ?? 0;
    let suppressed = false;
    if (suppressMs !== null) {
      state[LAST_MATCHES] ??= this.outcomes.map(() => null);
      const last = state[LAST_MATCHES][index];
      state[LAST_MATCHES][index] = time;
      suppressed = last !== null && time - last < suppressMs;
      if (suppressed && context.explaining) {
        context.explain(
          `no alert: suppressed by the match ${describeDuration(time - (last as number))} before`,
        );
      }
    }
    if (suppressed || settings) return { time, severity, score, suppressed, settings };
    const evidence = this.evidence === null ? undefined : state[EVIDENCE]?.slice(-this.evidence);
    return {
      time,
      severity,
      score,
      message: message ? message(this.frame) : this.defaultMessage(),
      values: this.values(),
      transactions: evidence?.filter((row) => row.timestamp >= since) ?? this.matchedRows(),
    };
  }

  /** One timer a key, moved on only when it fires: a timer a row would cost more than the windows do. */
  private settle(state: KeyState, { timestamp, timerService }: ProcessContext, graceMs: number): void {
    if (state[CLEANUP_AT] === null) {
      const until = Math.max(this.expire(state, timestamp), this.expireShared(state, timestamp));
      if (until > timestamp) {
        state[CLEANUP_AT] = until + graceMs;
        timerService.registerProcessingTimeTimer(until + graceMs);
      }
    }
    if (!isBlank(state)) return;
    if (state[CLEANUP_AT] !== null) timerService.deleteProcessingTimeTimer(state[CLEANUP_AT]);
    this.memory.clear();
  }

  private expireShared(state: KeyState, now: number): number {
    if (state[EVIDENCE] === null && state[LAST_MATCHES] === null) return now;
    const newestRow = state[EVIDENCE]?.at(-1);
    const evidenceUntil = newestRow && this.evidence !== null ? newestRow.timestamp + this.windowMs : now;
    if (evidenceUntil <= now) state[EVIDENCE] = null;
    let suppressUntil = now;
    for (const last of state[LAST_MATCHES] ?? []) {
      if (last !== null) suppressUntil = Math.max(suppressUntil, last + this.longestSuppressMs);
    }
    if (suppressUntil <= now) state[LAST_MATCHES] = null;
    return Math.max(evidenceUntil, suppressUntil);
  }
}

function keepAsEvidence(state: KeyState, row: Transaction, most: number, edge: number): void {
  const rows = state[EVIDENCE];
  if (rows === null) {
    state[EVIDENCE] = [row];
    return;
  }
  rows.push(row);
  while (rows.length > most || rows[0].timestamp <= edge) rows.shift();
}
