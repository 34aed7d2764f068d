import type { Match } from '../../../engine/detectors/detector.js';
import type { AlertValue } from '../../../model/alert.js';
import { HOUR_MS } from '../../../model/duration.js';
import { listOf } from '../../../model/text.js';
import type { Transaction } from '../../../model/transaction.js';
import type { Collector, ProcessContext } from '../../../runtime/functions.js';
import type { SlidingFeature } from '../windows/features.js';
import type { FoldWindow } from '../windows/fold-window.js';
import { explainFeatures, featureValues } from './feature-values.js';
import { FIRST_SLOT, type KeyState } from './key-state.js';
import { RuleFunction, type RuleParts } from './rule-function.js';

/** A `when` over each row and its sliding features. Each feature's window has a slot. */
export class RowRuleFunction extends RuleFunction {
  private readonly reachMs: number;
  /** The features' indexes, with the hosts before their guests. */
  private readonly order: readonly number[];

  constructor(
    parts: RuleParts,
    private readonly names: readonly string[],
    private readonly features: readonly SlidingFeature[],
    private readonly hosts: readonly number[],
  ) {
    const reachMs = features.reduce((longest, feature) => Math.max(longest, feature.reachMs), 0);
    super(parts, features.length, reachMs);
    this.reachMs = reachMs;
    this.order = [...hosts.keys()].sort((a, b) => hosts[a] - hosts[b]);
  }

  protected onRow(state: KeyState, context: ProcessContext, out: Collector<Match>): void {
    const { features, frame, order, hosts } = this;
    const time = frame.row.timestamp;
    for (let turn = 0; turn < order.length; turn++) {
      const index = order[turn];
      const before = state[FIRST_SLOT + index];
      if (before === null && hosts[index] >= 0) {
        frame.features[index] = (features[hosts[index]].window as FoldWindow).lastCount;
        continue;
      }
      const { sample: sampleOf, window, reachMs, current } = features[index];
      const sample = sampleOf(frame);
      let data = before;
      if (current && sample !== undefined) data = window.add(data, time, sample);
      frame.features[index] = window.read(data, time - reachMs);
      if (!current && sample !== undefined) data = window.add(data, time, sample);
      if (data !== before) state[FIRST_SLOT + index] = data;
    }
    if (context.explaining && features.length > 0) context.explain(explainFeatures(this.names, frame));
    this.judge(state, time, time - this.reachMs + 1, context, out);
  }

  protected override expire(state: KeyState, now: number): number {
    let latest = now;
    for (const index of this.order) {
      const { window, reachMs } = this.features[index];
      const data = state[FIRST_SLOT + index];
      const until = data === null ? now : window.newest(data) + reachMs;
      // After a change of the rule, a count may know less than its host, and must not fall back on it.
      const hostLives = this.hosts[index] >= 0 && state[FIRST_SLOT + this.hosts[index]] !== null;
      if (until > now) latest = Math.max(latest, until);
      else if (!hostLives) state[FIRST_SLOT + index] = null;
    }
    return latest;
  }

  /** A key that is still active will likely stay so, and with short windows its timer would fire often. */
  protected override get graceMs(): number {
    return Math.min(4 * this.reachMs, HOUR_MS);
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
