import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { STANDARD_INPUT } from '../formats/bytes/open.js';
import { checkReadOptions } from '../formats/check-options.js';
import type { ReadOptions, UserReadOptions } from '../formats/options.js';
import { MAX_SEED, SCENARIO_NAMES, type ScenarioName } from '../generate/settings.js';
import type { InputSettings } from '../job/settings.js';
import { HOUR_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { maskCards, NO_MASK } from '../output/mask.js';
import type { SourceChoice } from '../sources/source.js';
import {
  choice,
  commaList,
  delimiterValue,
  durationValue,
  givenFlags,
  positiveValue,
  refuseFlags,
  timeValue,
  wholeValue,
} from './option-values.js';
import { expandPatterns } from './patterns.js';
import { addTopicOptions, outputTopics, topicChoice } from './topic-options.js';

export const FILES_HELP =
  'CSV, JSON, Parquet, xlsx, archives, folders or kafka://HOST:PORT/TOPIC; none, or -, is standard input';
const MAX_WORKERS = 64;
const READING_FLAGS = (
  '--account --time --amount --credit --label --input-format --delimiter --encoding --no-header --decimal ' +
  '--column-decimal --cents --time-format --negatives --sign --null --sheet --sort --follow'
).split(' ');

export interface InputFlags extends Omit<UserReadOptions, 'nulls' | 'columnDecimals'> {
  columnDecimal?: ReadOptions['columnDecimals'];
  null?: string[];
  generate?: ScenarioName;
  count?: number;
  seed?: number;
  rate?: number;
  start?: string;
  clock?: 'virtual' | 'wall';
  maxDelay?: number;
  maxAhead?: number;
  idle?: number;
  sort?: boolean;
  late?: 'reject' | 'evaluate';
  follow?: boolean;
  rejects?: string;
  strict?: boolean;
  dedupe?: string;
  dedupeFor?: number;
  workers?: number;
  mask?: boolean;
  quiet?: boolean;
}

/** Unlike other lists, that of `--null` may be empty. */
export function nullWords(text: string): string[] {
  return text
    .split(',')
    .map((each) => each.trim())
    .filter(Boolean);
}

function columnMarks(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const at = text.includes('=') ? text.lastIndexOf('=') : text.length;
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

function addReadingOptions(command: Command): void {
  command
    .optionsGroup('Columns (a name, a dotted JSON path or a position from 1; found if left out):')
    .option('--account <column>', 'the account; User,Card joins two, and none makes all rows one account')
    .option('--time <column>', 'the time; Date,Time joins two')
    .option('--amount <column>', 'the amount, or the debit if --credit is given')
    .option('--credit <column>', 'credits, which count as negative')
    .option('--sign <column>', 'the column that marks credits; Type=credit,refund names its words for them')
    .option('--label <column>', 'whether a row is fraud')
    .option('--fraud-values <words>', 'the labels that mean fraud, if they are not the usual ones', commaList)
    .optionsGroup('Forms (found if left out):')
    .addOption(choice('--input-format <format>', 'what the input is', ['csv', 'ndjson', 'json']))
    .option('--sheet <name>', "a workbook's sheet, by name or position")
    .option('--delimiter <character>', 'the CSV separator, or tab', delimiterValue)
    .option('--encoding <name>', 'such as utf-16le or windows-1252')
    .option('--no-header', 'the first row is data')
    .addOption(choice('--decimal <mark>', 'the decimal mark', ['.', ',']))
    .option(
      '--column-decimal <column=mark>',
      'that of another column, or none to leave it as text; repeatable',
      columnMarks,
    )
    .option('--cents', "amounts count the currency's smallest unit")
    .option('--null <texts>', 'what means no value (default: NULL,null,\\N,NaN outside quotes)', nullWords)
    .option(
      '--time-format <format>',
      'iso, dmy, mdy, epoch-s, epoch-ms, epoch-us, excel, hours, days, or a Luxon pattern',
    )
    .option('--timezone <zone>', 'for times that name no zone (default: UTC)')
    .addOption(
      choice('--negatives <how>', 'keep them (default), skip refunds, or read spending as negative', [
        'keep',
        'skip',
        'spend',
      ]),
    )
    .optionsGroup('Bad rows:')
    .option('--rejects <file>', 'write every row that cannot be evaluated there, as JSON')
    .option('--strict', 'stop at the first such row')
    .option('--dedupe <column>', 'skip a row with the value and time of an earlier one')
    .option('--dedupe-for <duration>', 'how long to remember rows (default: 1h)', durationValue);
}

/** With `live`, also what only a run that goes on as rows arrive can use. */
export function addInputOptions(command: Command, { live }: { live: boolean }): Command {
  addReadingOptions(command);
  command
    .optionsGroup('Time:')
    .option(
      '--max-delay <duration>',
      'on a pipe, hold rows this long to put them in order (default: 0)',
      durationValue,
    )
    .option('--sort', 'read a pipe to its end, and treat it as a file')
    .addOption(
      choice('--late <how>', 'reject late rows (default), or evaluate them as happening now', [
        'reject',
        'evaluate',
      ]),
    );
  if (live) {
    command
      .addOption(
        choice('--clock <clock>', 'rows happen at their timestamps (default), or when they are read', [
          'virtual',
          'wall',
        ]),
      )
      .option(
        '--idle <duration>',
        "after this long without input, time moves on at the wall's pace",
        durationValue,
      )
      .option(
        '--max-ahead <duration>',
        'reject rows dated further past the clock (default: 1d for pipes, 5m for Kafka)',
        durationValue,
      )
      .optionsGroup('Generated input:')
      .addOption(choice('--generate <scenario>', 'read a synthetic stream instead of files', SCENARIO_NAMES))
      .option('--count <rows>', 'how many, all at once (default: endless)', wholeValue(0))
      .option('--seed <number>', 'the same seed gives the same rows', wholeValue(0, MAX_SEED))
      .option('--rate <rows>', 'rows a second', positiveValue)
      .option('--start <time>', "the first row's time");
  }
  command
    .optionsGroup('Long runs:')
    .option(
      '--workers <threads>',
      'threads that parse files (default: by cores and size)',
      wholeValue(1, MAX_WORKERS),
    );
  if (live) command.option('--follow', 'keep reading files as they grow and rotate');
  addTopicOptions(command, live);
  return command
    .optionsGroup('Output:')
    .option('--mask', 'show only the last four digits of card-like numbers')
    .option('-q, --quiet', 'say only warnings and errors');
}

function sourceOf(
  command: Command,
  files: readonly string[],
  flags: InputFlags,
  mayBeEmpty: boolean,
): SourceChoice {
  const { generate: scenario, count, seed, rate, start, follow } = flags;
  const topic = topicChoice(command, files);
  if (scenario !== undefined) {
    if (files.length > 0) throw new UserError('--generate takes the place of files; give one or the other');
    refuseFlags(command, READING_FLAGS, 'is for reading files, not for --generate; leave it out');
    const startMs = start === undefined ? undefined : timeValue('--start', start, flags.timezone);
    return { kind: 'generator', scenario, options: { count, seed, startMs }, rowsPerSecond: rate };
  }
  refuseFlags(
    command,
    ['--count', '--seed', '--rate', '--start'],
    'goes with --generate; add that, or leave it out',
  );
  if (topic !== undefined) return topic;
  const names = files.length > 0 || mayBeEmpty ? expandPatterns(files) : [STANDARD_INPUT];
  if (follow && names.includes(STANDARD_INPUT))
    throw new UserError('--follow needs the name of a file; a pipe is followed anyway');
  if (follow)
    refuseFlags(command, ['--sort'], 'waits for the end, which --follow never reaches; use --max-delay');
  if (names.includes(STANDARD_INPUT) && isatty(0)) {
    const name = `fraudctl ${command.name()}`;
    throw new UserError(
      `there is no input; name a file (${name} export.csv), or pipe rows in (fraudctl generate | ${name})`,
    );
  }
  return { kind: 'files', names, follow };
}

export function readOptionsOf(
  flags: Omit<UserReadOptions, 'nulls'> & Pick<InputFlags, 'null' | 'columnDecimal'>,
): ReadOptions {
  const { account, time, amount, credit, label, sign, null: nulls, sheet, inputFormat, delimiter } = flags;
  const { encoding, header, decimal, cents, timeFormat, timezone, negatives, fraudValues } = flags;
  const columns = { account, time, amount, credit, label, sign, fraudValues };
  const file = { sheet, inputFormat, delimiter, encoding, header };
  return {
    ...columns,
    ...file,
    nulls,
    decimal,
    columnDecimals: flags.columnDecimal,
    cents,
    timeFormat,
    timezone,
    negatives,
  };
}

export function inputSettings(
  command: Command,
  files: readonly string[],
  mayBeEmpty: boolean = false,
): InputSettings {
  const flags = command.opts<InputFlags>();
  const read = {
    ...readOptionsOf(flags),
    hasClockOption: command.options.some(({ long }) => long === '--clock'),
  };
  checkReadOptions(read);
  if (flags.clock === 'wall') {
    refuseFlags(
      command,
      ['--max-delay', '--max-ahead', '--idle', '--sort', '--late'],
      'has no meaning on the wall clock, where rows happen as they are read; leave it out',
    );
  }
  if (flags.dedupe === undefined)
    refuseFlags(command, ['--dedupe-for'], 'goes with --dedupe COLUMN; add that');
  const source = sourceOf(command, files, flags, mayBeEmpty);
  return {
    source,
    outputTopics: outputTopics(command, source.kind === 'kafka' ? source.topic : undefined),
    read,
    clock: flags.clock ?? 'virtual',
    maxDelayMs: flags.maxDelay ?? 0,
    idleMs: flags.idle,
    maxAheadMs: flags.maxAhead,
    sort: flags.sort ?? false,
    late: flags.late ?? 'reject',
    rejectsPath: flags.rejects,
    strict: flags.strict ?? false,
    dedupe:
      flags.dedupe === undefined ? undefined : { column: flags.dedupe, forMs: flags.dedupeFor ?? HOUR_MS },
    workers: flags.workers,
    mask: flags.mask ? maskCards : NO_MASK,
  };
}

/**
 * For a command that writes nothing before the end of its input. A pipe may then as well be sorted, unless the user
 * says how to take late rows.
 */
export function sortedInputSettings(command: Command, files: readonly string[]): InputSettings {
  const input = inputSettings(command, files);
  return { ...input, sort: input.sort || givenFlags(command, ['--max-delay', '--late']).length === 0 };
}
