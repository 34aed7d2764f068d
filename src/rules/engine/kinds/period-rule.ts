import type { Match } from '../../../engine/detectors/detector.js';
import type { AlertValue } from '../../../model/alert.js';
import type { Transaction } from '../../../model/transaction.js';
import type { Collector, ProcessContext, TimerContext } from '../../../runtime/functions.js';
import type { PeriodFeature } from '../windows/features.js';
import { explainFeatures, featureValues } from './feature-values.js';
import { EVIDENCE, FIRST_SLOT, type KeyState } from './key-state.js';
import { RuleFunction, type RuleParts } from './rule-function.js';

export const PERIOD_END = FIRST_SLOT;
export const FIRST_TOTAL = FIRST_SLOT + 1;

/** A `when` over a key's totals, each time a fixed period with rows ends. */
export class PeriodRuleFunction extends RuleFunction {
  constructor(
    parts: RuleParts,
    private readonly everyMs: number,
    private readonly names: readonly string[],
    private readonly features: readonly PeriodFeature[],
  ) {
    super(parts, 1 + features.length, everyMs);
  }

  protected onRow(state: KeyState, context: ProcessContext): void {
    const { features, frame, everyMs } = this;
    if (state[PERIOD_END] === null) {
      const end = (Math.floor(frame.row.timestamp / everyMs) + 1) * everyMs;
      state[PERIOD_END] = end;
      // An event timer fires after the rows of its own time, and also when the input ends.
      context.timerService.registerEventTimeTimer(end - 1);
    }
    for (let index = 0; index < features.length; index++) {
      const feature = features[index];
      const sample = feature.sample(frame);
      if (sample !== undefined) state[FIRST_TOTAL + index] = feature.add(state[FIRST_TOTAL + index], sample);
    }
    if (context.explaining && features.length > 0) {
      this.readTotals(state);
      context.explain(`so far in this period: ${explainFeatures(this.names, frame)}`);
    }
  }

  protected override onDeadline(
    state: KeyState,
    end: number,
    context: TimerContext,
    out: Collector<Match>,
  ): void {
    if (state[PERIOD_END] !== end) return;
    this.frame.key = context.currentKey;
    this.readTotals(state);
    if (context.explaining)
      context.explain(`the period ends: ${explainFeatures(this.names, this.frame) || 'it had rows'}`);
    this.judge(state, end, end - this.everyMs, context, out);
    state.fill(null, PERIOD_END);
    state[EVIDENCE] = null;
  }

  protected describeSlots(state: KeyState): string {
    return state[PERIOD_END] === null ? '' : 'an open period';
  }

  protected matchedRows(): readonly Transaction[] {
    return [];
  }

  protected override values(): Record<string, AlertValue> {
    return featureValues(this.names, this.frame);
  }

  private readTotals(state: KeyState): void {
    for (const [index, feature] of this.features.entries()) {
      this.frame.features[index] = feature.read(state[FIRST_TOTAL + index]);
    }
  }
}
