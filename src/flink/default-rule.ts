import type { RuleText } from '../language/load.js';
import { formatDuration } from '../model/duration.js';

interface DefaultRuleOptions {
  readonly small: number;
  readonly large: number;
  readonly withinMs: number | null;
}

/** The built-in detector is a function, so Flink gets the rule file that means the same. */
export function defaultRuleText({ small, large, withinMs }: DefaultRuleOptions): RuleText {
  const rule = {
    id: 'small-then-large',
    sequence: [`amount < ${small}`, `amount > ${large}`],
    within: withinMs === null ? 'off' : formatDuration(withinMs),
    severity: 'high',
  };
  return { name: 'the default rule', text: JSON.stringify({ rules: [rule] }) };
}
