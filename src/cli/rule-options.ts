import type { Command } from 'commander';
import { defaultDetector } from '../engine/detectors/default-detector.js';
import { SMALL_THEN_LARGE_DEFAULTS } from '../engine/detectors/small-then-large.js';
import { detectorRules, type RuleSet } from '../engine/rule-set.js';
import type { LabelSettings } from '../job/labels/label-file.js';
import type { LoadOptions } from '../language/load.js';
import { DURATION_HINT, parseDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { delimiterValue, numberValue, refuse, refuseFlags, repeated, whereValue } from './option-values.js';

export const LABELS_FLAGS = [
  '--id',
  '--labels-id',
  '--labels-verdict',
  '--label-time',
  '--labels-time-format',
  '--labels-sheet',
  '--labels-encoding',
  '--labels-delimiter',
];

export interface RuleFlags {
  small?: number;
  large?: number;
  within?: number | 'off';
  rules?: string[];
  detector?: string[];
  param?: ReadonlyMap<string, string>;
  map?: string[];
  where?: string;
  labels?: string;
  id?: string;
  labelsId?: string;
  labelsVerdict?: string;
  labelTime?: string;
  labelsTimeFormat?: string;
  labelsSheet?: string;
  labelsEncoding?: string;
  labelsDelimiter?: string;
  fraudValues?: readonly string[];
  suppress?: boolean;
  timezone?: string;
}

function withinValue(text: string): number | 'off' {
  if (text === 'off') return text;
  const withinMs = parseDuration(text) ?? refuse(`${DURATION_HINT}, or off`);
  return withinMs > 0 ? withinMs : refuse('nothing can come less than 0 later; write off for no limit');
}

function paramValue(text: string, earlier: ReadonlyMap<string, string> = new Map()): Map<string, string> {
  const [, name, value] = /^\$?([^=\s]+)=(.+)$/s.exec(text) ?? refuse('write NAME=VALUE, such as limit=500');
  return new Map(earlier).set(name, value);
}

/** Adds the options to the command's current options group. */
export function addRowOptions(command: Command): Command {
  return command
    .option('--map <name=expression>', 'define a column, as a pack may need (repeatable)', repeated)
    .option('--where <expression>', 'skip the rows that do not meet this', whereValue);
}

export function addParamOption(command: Command): Command {
  return command.option('--param <name=value>', "set a rule file's parameter (repeatable)", paramValue);
}

export function addRuleOptions(command: Command): Command {
  command
    .optionsGroup('The default rule:')
    .option('--small <amount>', 'amounts under this are small (default: 1)', numberValue)
    .option('--large <amount>', 'amounts over this are large (default: 500)', numberValue)
    .option('--within <duration>', 'how soon the large one must follow, or off (default: 1m)', withinValue)
    .optionsGroup('Other rules:')
    .option(
      '--rules <file|pack>',
      'a rule file, or a pack (cards, transfers, checkout), instead of the default rule (repeatable)',
      repeated,
    )
    .option('--detector <module>', 'your own TypeScript or JavaScript function (repeatable)', repeated);
  addRowOptions(addParamOption(command));
  command.option('--no-suppress', 'alert on every match, whatever a rule\'s "suppress" says');
  return addLabelOptions(command);
}

export function addLabelOptions(command: Command): Command {
  return command
    .optionsGroup('Labels in a file of their own:')
    .option('--labels <file>', 'the ids of fraudulent transactions, one a line or in a table')
    .option('--id <column>', "the transactions' column that holds those ids")
    .option('--labels-id <column>', "the file's own column of ids, if its name is another")
    .option(
      '--labels-verdict <column>',
      'its column that tells frauds from others, or none (found if left out)',
    )
    .option('--label-time <column>', 'its column that says when each fraud became known')
    .option('--labels-time-format <format>', 'as --time-format, for that column')
    .option('--labels-sheet <name>', 'as --sheet, for that file')
    .option('--labels-encoding <name>', 'as --encoding')
    .option('--labels-delimiter <character>', 'as --delimiter', delimiterValue);
}

export function usesDefaultRule({ rules, detector }: RuleFlags): boolean {
  return rules === undefined && detector === undefined;
}

/** Refuses the options that would do nothing. */
export function ruleFlags(command: Command): RuleFlags {
  const flags = command.opts<RuleFlags>();
  if (!usesDefaultRule(flags)) {
    const why =
      "sets the default rule, which --rules and --detector replace; set a rule file's values with --param";
    refuseFlags(command, ['--small', '--large', '--within'], why);
  }
  if (flags.rules === undefined) {
    refuseFlags(
      command,
      ['--param'],
      "sets a rule file's parameter; add --rules, or use --small, --large or --within",
    );
  }
  if (flags.labels === undefined) refuseFlags(command, LABELS_FLAGS, 'goes with --labels FILE; add that');
  else if (flags.id === undefined)
    throw new UserError('--labels needs --id COLUMN, the column that holds those ids');
  if (flags.labelTime === undefined)
    refuseFlags(command, ['--labels-time-format'], 'goes with --label-time COLUMN; add that');
  return flags;
}

export function loadOptionsOf({ param, map, where }: RuleFlags): LoadOptions {
  return { params: param, maps: map, where };
}

export function labelSettingsOf(flags: RuleFlags): LabelSettings | undefined {
  if (flags.labels === undefined) return undefined;
  return {
    path: flags.labels,
    idColumn: flags.id as string,
    ownIdColumn: flags.labelsId,
    verdictColumn: flags.labelsVerdict,
    fraudValues: flags.fraudValues,
    timeColumn: flags.labelTime,
    timeFormat: flags.labelsTimeFormat,
    timezone: flags.timezone,
    form: { sheet: flags.labelsSheet, encoding: flags.labelsEncoding, delimiter: flags.labelsDelimiter },
  };
}

export function defaultRules(flags: RuleFlags): RuleSet {
  const defaults = SMALL_THEN_LARGE_DEFAULTS;
  const { small = defaults.small, large = defaults.large, within = defaults.withinMs } = flags;
  return detectorRules([defaultDetector({ small, large, withinMs: within === 'off' ? null : within })]);
}

/** Reads the rules anew at each call, as SIGHUP needs. */
export async function loadRules(command: Command): Promise<RuleSet> {
  const flags = ruleFlags(command);
  const fallback = usesDefaultRule(flags) ? [defaultRules(flags)] : [];
  const needsLanguage = fallback.length === 0 || (flags.map ?? flags.where ?? flags.labels) !== undefined;
  if (!needsLanguage) return fallback[0];
  const { loadOwnRules } = await import('./own-rules.js');
  return loadOwnRules({
    files: flags.rules ?? [],
    modules: flags.detector ?? [],
    others: fallback,
    load: loadOptionsOf(flags),
    labels: labelSettingsOf(flags),
    suppress: flags.suppress,
    inputTimezone: flags.timezone,
    command,
  });
}
