/** The sets of rules that one backtest scores. */

import type { BoundRules, RuleSet } from '../engine/rule-set.js';
import type { Rule } from '../language/tree.js';
import type { InputSchema } from '../model/schema.js';
import type { Setting } from './sweep.js';

export interface Contender {
  readonly rules: RuleSet;
  /** The rules that come from rule files. */
  readonly written: readonly Rule[];
}

export interface Sweep {
  readonly settings: readonly Setting[];
  /** Each rule has its `settings`. A current rule that is not among them, like a `--detector`, is the same in all. */
  bind(input: InputSchema): readonly BoundRules[];
}

export interface RuleSets {
  readonly current: Contender;
  readonly old?: Contender;
  readonly sweep?: Sweep;
}

/** For detectors, whose settings are no parameters: each setting runs a rule set of its own. */
export function bindEach(sets: readonly RuleSet[], input: InputSchema): BoundRules[] {
  return sets.map((set, setting) => {
    const bound = set.bind(input);
    return { ...bound, rules: bound.rules.map((rule) => ({ ...rule, settings: [setting] })) };
  });
}
