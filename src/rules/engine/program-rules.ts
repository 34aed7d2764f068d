/** A loaded program as the rules of a run. */

import { BoundProgram, type EngineOptions } from '../../engine/bind-program.js';
import type { Detector } from '../../engine/detectors/detector.js';
import type { BoundRules, RuleSet } from '../../engine/rule-set.js';
import { migrationBetween, stateLayoutOf } from '../../engine/snapshot/state-layout.js';
import { LabelGuard } from '../../language/label-guard.js';
import type { Rule, RuleProgram } from '../../language/tree.js';
import { UserError } from '../../model/errors.js';
import type { InputSchema } from '../../model/schema.js';

/** Throws a RuleError for what can be told without the input. */
export function programRules(program: RuleProgram, options: EngineOptions = {}): RuleSet {
  const guard = new LabelGuard(program, []);
  guard.check(options.labelDelayMs ?? 0);

  // From the rule as written, so that an input which spells a column otherwise resets nothing.
  const layoutOf = (id: string): Pick<Detector, 'stateLayout' | 'adopt'> => {
    const stateLayout = stateLayoutOf(
      program.rules.find((rule) => rule.id === id) as Rule,
      program.columns,
      (feature) => options.labels !== undefined && guard.labelIn(feature) !== undefined,
    );
    return { stateLayout, adopt: (saved) => migrationBetween(id, saved, stateLayout) };
  };

  return {
    runsUserCode: false,
    bind(input: InputSchema): BoundRules {
      const bound = new BoundProgram(program, input, options);
      if (bound.rules.length === 0 && program.rules.length > 0) {
        throw new UserError(`no rule can run on this input: ${bound.shared.notices.at(-1)}`);
      }
      const detectors = bound.rules.map((rule) => ({ ...bound.compile([{ rule }]), ...layoutOf(rule.id) }));
      return { ...bound.shared, detectors };
    },
  };
}
