import type { Command } from 'commander';
import { DURATION_HINT, parseDuration } from '../model/duration.js';
import { defaultDetector } from '../rules/default-detector.js';
import type { RuleSet } from '../rules/rule-set.js';
import { SMALL_THEN_LARGE_DEFAULTS } from '../rules/small-then-large.js';
import { numberValue, refuse } from './option-values.js';

interface RuleFlags {
  small?: number;
  large?: number;
  within?: number | 'off';
}

function withinValue(text: string): number | 'off' {
  if (text === 'off') return text;
  const withinMs = parseDuration(text) ?? refuse(`${DURATION_HINT}, or off`);
  return withinMs > 0 ? withinMs : refuse('nothing can come less than 0 later; write off for no limit');
}

export function addRuleOptions(command: Command): Command {
  return command
    .optionsGroup('The default rule:')
    .option('--small <amount>', 'amounts under this are small (default: 1)', numberValue)
    .option('--large <amount>', 'amounts over this are large (default: 500)', numberValue)
    .option('--within <duration>', 'how soon the large one must follow, or off (default: 1m)', withinValue);
}

/** Reads the rules anew at each call, as SIGHUP needs. */
export async function loadRules(command: Command): Promise<RuleSet> {
  const defaults = SMALL_THEN_LARGE_DEFAULTS;
  const {
    small = defaults.small,
    large = defaults.large,
    within = defaults.withinMs,
  } = command.opts<RuleFlags>();
  const detectors = [defaultDetector({ small, large, withinMs: within === 'off' ? null : within })];
  return {
    runsUserCode: false,
    bind: () => ({ detectors, columns: [], readsLabel: false, notices: [], warnings: () => [] }),
  };
}
