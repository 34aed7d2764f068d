import { signatureOf } from '../language/signature.js';
import type { RuleProgram } from '../language/tree.js';
import type { InputSchema } from '../model/schema.js';
import { bindProgram, type ProgramOptions } from './bind-program.js';
import type { BoundRules } from './rule-set.js';

/**
 * Binds one set of rule files under many settings of its parameters. `programs` has one program a setting.
 *
 * Settings that prepare rows alike are one set, which has each version of a rule once, with the `settings` that
 * have it. So there is one set, unless a swept parameter is used in a derived column, `--where`, a file's own
 * feature or `decisions`. The plan then shares whatever the versions have in common.
 */
export function bindSweep(
  programs: readonly RuleProgram[],
  input: InputSchema,
  options: ProgramOptions = {},
): BoundRules[] {
  const members = programs.map((program, setting) => ({
    setting,
    program,
    bound: bindProgram(program, input, options),
  }));
  return groupBy(members, ({ program }) =>
    signatureOf([program.columns, program.where, program.features, program.decisions]),
  ).map((group) => {
    const [{ bound }] = group;
    const rules = bound.rules.flatMap((first, index) => {
      const versions = group.map((member) => ({
        setting: member.setting,
        tree: member.bound.rules[index].tree,
      }));
      return groupBy(versions, ({ tree }) => signatureOf(tree)).map((equal) => ({
        ...first,
        tree: equal[0].tree,
        settings: equal.map(({ setting }) => setting),
      }));
    });
    return { ...bound, rules };
  });
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
