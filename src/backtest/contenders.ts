/** The sets of rules that one backtest scores. */
import { defaultDetector } from '../rules/default-detector.js';
import type { SweepGroup } from '../rules/engine/sweep-rules.js';
import type { Rule } from '../rules/language/tree.js';
import type { InputColumns, RuleSet } from '../rules/rule-set.js';
import type { SmallThenLargeOptions } from '../rules/small-then-large.js';
import type { Setting } from './sweep.js';

export interface Contender {
  readonly rules: RuleSet;
  /** Those that come from rule files. */
  readonly written: readonly Rule[];
}

export interface Sweep {
  readonly settings: readonly Setting[];
  /** A rule of the current set that no group has, a `--detector` for one, is the same in every setting. */
  bind(input: InputColumns): readonly SweepGroup[];
}

export interface Contenders {
  readonly current: Contender;
  readonly old?: Contender;
  readonly sweep?: Sweep;
}

/** The default rule keeps so little state that each setting can have its own. */
export function defaultRuleGroups(options: readonly Required<SmallThenLargeOptions>[]): SweepGroup[] {
  return options.map((setting, index) => {
    const detector = defaultDetector(setting);
    const detectors = [{ ...detector, ruleId: detector.id }];
    return { settings: [index], detectors, columns: [], readsLabel: false, notices: [], warnings: () => [] };
  });
}
