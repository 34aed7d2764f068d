import { type Command, Option } from 'commander';
import { Calendar } from '../backtest/calendar.js';
import type { Gates } from '../backtest/gates.js';
import type { ScoringSettings } from '../backtest/scorer.js';
import { DAY_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import {
  commaList,
  durationValue,
  jsonOption,
  numberValue,
  onceValue,
  repeated,
  timeValue,
  wholeValue,
} from './option-values.js';
import { shareValue } from './share-value.js';

const DEFAULT_LABEL_DELAY_MS = 7 * DAY_MS;
const DEFAULT_TOP = 100;
const DEFAULT_EXAMPLES = 20;
const MAX_EXAMPLES = 10_000;
/**
 * Matches a time of day or an epoch number. A `--to` like that means one moment, even at midnight, and not a whole
 * day.
 */
const NAMES_MOMENT = /\d:\d|\dT\d|^\d{9,}/;

export interface BacktestFlags extends Gates {
  from?: string;
  to?: string;
  timezone?: string;
  labelDelay?: number;
  labelTime?: string;
  by?: string;
  excludeKnown?: string;
  top?: number;
  minScore?: number;
  examples?: number;
  keep?: string[];
  format?: 'table' | 'json';
  json?: boolean;
  html?: string;
  out?: string;
}

const scoreWhereValue = onceValue('give --score-where once, and join conditions with "and"');
export const byValue = onceValue('give --by once; to cross two columns, join them with --map and concat');

/** Adds `--from` and `--to` to the command's current options group. */
export function addTimeSpanOptions(command: Command): Command {
  return command
    .option('--from <time>', 'the first day or moment')
    .option('--to <time>', 'the last day or moment');
}

/** Adds the options that choose which rows count, and which are flagged, to the current options group. */
export function addScoringOptions(command: Command): Command {
  return addTimeSpanOptions(command)
    .option('--score-where <expression>', 'only the rows that meet this', scoreWhereValue)
    .option(
      '--exclude-known <date>',
      'leave out accounts with a fraud since then that was known before the day',
    )
    .option(
      '--label-delay <duration>',
      'how long a label takes to arrive (default: 7d, or 0 with --label-time)',
      durationValue,
    )
    .option('--min-score <score>', 'a row is flagged only when its scores add up to this', numberValue);
}

export function addBacktestOptions(command: Command): Command {
  command.optionsGroup('What is scored (all rows feed the state):');
  return addScoringOptions(command)
    .option(
      '--top <accounts>',
      `accounts checked a day, for card precision (default: ${DEFAULT_TOP})`,
      wholeValue(1),
    )
    .optionsGroup('Comparing:')
    .option('--by <column>', 'the figures for each value of this column', byValue)
    .option(
      '--sweep <name=values>',
      "try a parameter's values: n=1,2,5 or n=100..1000:100 (repeatable, a grid)",
      repeated,
    )
    .option('--against <file|pack>', 'the old rules: show what is gained and lost (repeatable)', repeated)
    .option('--min-precision <share>', 'exit with 1 if precision is lower', shareValue(1))
    .option('--min-recall <share>', 'exit with 1 if recall is lower', shareValue(1))
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'write there instead of to standard output')
    .addOption(new Option('--format <format>', 'default: table').choices(['table', 'json']))
    .addOption(jsonOption())
    .option('--html <file>', 'also write a report, as one page that works offline')
    .option(
      '--examples <rows>',
      `rows listed of each kind (default: ${DEFAULT_EXAMPLES})`,
      wholeValue(0, MAX_EXAMPLES),
    )
    .option('--keep <columns>', 'the columns that listed rows show', commaList);
}

/** Just after the last moment that is scored. */
function untilMsOf(to: string, timezone: string): number {
  const time = timeValue('--to', to, timezone);
  const calendar = new Calendar(timezone);
  const day = calendar.dayOf(time);
  return time === calendar.startOf(day) && !NAMES_MOMENT.test(to) ? calendar.startOf(day + 1) : time + 1;
}

export function scoringSettings(flags: BacktestFlags): ScoringSettings {
  const { from, to, excludeKnown, timezone = 'UTC' } = flags;
  const fromMs = from === undefined ? Number.NEGATIVE_INFINITY : timeValue('--from', from, timezone);
  const untilMs = to === undefined ? Number.POSITIVE_INFINITY : untilMsOf(to, timezone);
  if (untilMs <= fromMs) throw new UserError(`--to ${to} is before --from ${from}; swap them`);
  return {
    fromMs,
    untilMs,
    timezone,
    labelDelayMs: flags.labelDelay ?? (flags.labelTime === undefined ? DEFAULT_LABEL_DELAY_MS : 0),
    excludeKnownSinceMs:
      excludeKnown === undefined ? null : timeValue('--exclude-known', excludeKnown, timezone),
    top: flags.top ?? DEFAULT_TOP,
    minScore: flags.minScore ?? Number.NEGATIVE_INFINITY,
    examples: flags.examples ?? DEFAULT_EXAMPLES,
    by: flags.by,
  };
}
