/** Runs one set of rule files under many settings of its parameters, and does shared work once. */

import { BoundProgram, type EngineOptions } from '../../engine/bind-program.js';
import type { Detector } from '../../engine/detectors/detector.js';
import type { BoundRules } from '../../engine/rule-set.js';
import { signatureOf } from '../../language/signature.js';
import type { Rule, RuleProgram } from '../../language/tree.js';
import type { InputSchema } from '../../model/schema.js';

export interface SweptDetector extends Detector {
  /** The rule's own id. `id` has a suffix where settings give a rule different windows or steps. */
  readonly ruleId: string;
}

/** Settings whose derived columns agree, so that they can share prepared rows and one runtime. */
export interface SweepGroup extends BoundRules {
  readonly settings: readonly number[];
  readonly detectors: readonly SweptDetector[];
}

/**
 * `programs` has one program a setting, all loaded from the same files. Each match names, in `settings`,
 * the indexes of the programs in which it happens; it has a time and a score, but no message or rows.
 * There is one group, unless a swept parameter is used in a derived column or `--where`.
 */
export function bindSweep(
  programs: readonly RuleProgram[],
  input: InputSchema,
  options: EngineOptions = {},
): SweepGroup[] {
  const members = programs.map((program, setting) => ({
    setting,
    program,
    bound: new BoundProgram(program, input, options),
  }));
  return groupBy(members, ({ program }) => signatureOf([program.columns, program.where])).map((group) => {
    const [{ bound }] = group;
    const detectors = bound.rules.flatMap(({ id: ruleId }, index) => {
      const versions = group.map((member) => ({ setting: member.setting, rule: member.bound.rules[index] }));
      return groupBy(versions, ({ rule }) => signatureOf(statefulPart(rule))).map((sharing, number) => {
        const variants = groupBy(sharing, ({ rule }) => signatureOf(rule)).map((equal) => ({
          rule: equal[0].rule,
          settings: equal.map(({ setting }) => setting),
        }));
        const id = number === 0 ? ruleId : `${ruleId}#${number + 1}`;
        return { ...bound.compile(variants), id, ruleId, timeLimit: undefined };
      });
    });
    return { ...bound.shared, settings: group.map(({ setting }) => setting), detectors };
  });
}

function statefulPart(rule: Rule): unknown {
  return { ...rule, when: null, score: null, message: null, severity: null, suppressMs: null };
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
