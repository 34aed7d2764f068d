import type { AlertValue } from '../../../model/alert.js';
import { listOf } from '../../../model/text.js';
import type { Transaction } from '../../../model/transaction.js';
import type { Collector, ProcessContext } from '../../../runtime/functions.js';
import type { Match } from '../../detector.js';
import type { SlidingFeature } from '../windows/features.js';
import { explainFeatures, featureValues } from './feature-values.js';
import { FIRST_SLOT, type KeyState } from './key-state.js';
import { RuleFunction, type RuleParts } from './rule-function.js';

/** A `when` over each row and its sliding features. Each feature's window has a slot. */
export class RowRuleFunction extends RuleFunction {
  private readonly reachMs: number;

  constructor(
    parts: RuleParts,
    private readonly names: readonly string[],
    private readonly features: readonly SlidingFeature[],
  ) {
    const reachMs = features.reduce((longest, feature) => Math.max(longest, feature.reachMs), 0);
    super(parts, features.length, reachMs);
    this.reachMs = reachMs;
  }

  protected onRow(state: KeyState, context: ProcessContext, out: Collector<Match>): void {
    const { features, frame } = this;
    const time = frame.row.timestamp;
    for (let index = 0; index < features.length; index++) {
      const { sample: sampleOf, window, reachMs, current } = features[index];
      const sample = sampleOf(frame);
      const before = state[FIRST_SLOT + index];
      let data = before;
      if (current && sample !== undefined) data = window.add(data, time, sample);
      frame.features[index] = data === null ? window.empty : window.read(data, time - reachMs);
      if (!current && sample !== undefined) data = window.add(data, time, sample);
      if (data !== before) state[FIRST_SLOT + index] = data;
    }
    if (context.explaining && features.length > 0) context.explain(explainFeatures(this.names, frame));
    this.judge(state, time, time - this.reachMs + 1, context, out);
  }

  protected override expire(state: KeyState, now: number): number {
    let latest = now;
    for (let index = 0; index < this.features.length; index++) {
      const { window, reachMs } = this.features[index];
      const data = state[FIRST_SLOT + index];
      const until = data === null ? now : window.newest(data) + reachMs;
      if (until <= now) state[FIRST_SLOT + index] = null;
      else if (until > latest) latest = until;
    }
    return latest;
  }

  protected describeSlots(state: KeyState): string {
    const held = this.names.filter((_, index) => state[FIRST_SLOT + index] !== null);
    return held.length > 0 ? `rows for ${listOf(held, 'and')}` : '';
  }

  protected matchedRows(): readonly Transaction[] {
    return [this.frame.row];
  }

  protected override values(): Record<string, AlertValue> {
    return featureValues(this.names, this.frame);
  }
}
