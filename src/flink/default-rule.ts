import { formatDuration } from '../model/duration.js';
import type { RuleText } from '../rules/language/load.js';
import type { SmallThenLargeOptions } from '../rules/small-then-large.js';

/** The built-in detector is a function, so Flink gets the rule file that means the same. */
export function defaultRuleText({ small, large, withinMs }: Required<SmallThenLargeOptions>): RuleText {
  const rule = {
    id: 'small-then-large',
    sequence: [`amount < ${small}`, `amount > ${large}`],
    within: withinMs === null ? 'off' : formatDuration(withinMs),
    severity: 'high',
  };
  return { name: 'the default rule', text: JSON.stringify({ rules: [rule] }) };
}
