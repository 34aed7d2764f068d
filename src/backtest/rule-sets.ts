/** The sets of rules that one backtest scores. */

import type { RuleSet } from '../engine/rule-set.js';
import type { Rule } from '../language/tree.js';
import type { InputSchema } from '../model/schema.js';
import type { SweepGroup } from '../rules/engine/sweep-rules.js';
import type { Setting } from './sweep.js';

export interface Contender {
  readonly rules: RuleSet;
  /** Those that come from rule files. */
  readonly written: readonly Rule[];
}

export interface Sweep {
  readonly settings: readonly Setting[];
  /** A rule of the current set that no group has, a `--detector` for one, is the same in every setting. */
  bind(input: InputSchema): readonly SweepGroup[];
}

export interface RuleSets {
  readonly current: Contender;
  readonly old?: Contender;
  readonly sweep?: Sweep;
}

/** For rules that share no work: each setting runs a rule set of its own. */
export function separateGroups(sets: readonly RuleSet[], input: InputSchema): SweepGroup[] {
  return sets.map((set, setting) => {
    const bound = set.bind(input);
    const detectors = bound.detectors.map((detector) => ({ ...detector, ruleId: detector.id }));
    return { ...bound, detectors, settings: [setting] };
  });
}
