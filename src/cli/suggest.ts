import { accessSync, closeSync, constants, existsSync, openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import { Calendar, formatDay } from '../backtest/calendar.js';
import type { Roles } from '../formats/plan.js';
import { LabelFile } from '../job/labels/label-file.js';
import { backUp } from '../job/writing/backup.js';
import { Outputs, outputPath } from '../job/writing/outputs.js';
import { readRuleSource, withoutPackTests } from '../language/load.js';
import { SECOND_MS } from '../model/duration.js';
import { errorCode, fileError, UserError } from '../model/errors.js';
import { counted, shellWord } from '../model/text.js';
import { coloursFor, escapeControls } from '../output/terminal-text.js';
import { rereadable } from '../sources/rereadable.js';
import type { SourceChoice } from '../sources/source.js';
import type { LeftOut } from '../suggest/choose-columns.js';
import { FirstPass } from '../suggest/first-pass.js';
import { Passes, Stopped } from '../suggest/passes.js';
import type { SuggestSettings } from '../suggest/settings.js';
import { type Outcome, Suggester } from '../suggest/suggest.js';
import { suggestionText } from '../suggest/terminal.js';
import { type BacktestFlags, scoringSettings } from './backtest-options.js';
import { EXIT, type Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, sortedInputSettings } from './input-options.js';
import { checkingReadings, readingsOf } from './learned-with.js';
import { commaList, durationValue, jsonOption, optionWords, repeated, wholeValue } from './option-values.js';
import {
  addLabelOptions,
  addParamOption,
  addRowOptions,
  LABELS_FLAGS,
  labelSettingsOf,
  loadOptionsOf,
  ruleFlags,
} from './rule-options.js';
import { runCommand } from './run-command.js';
import type { Terminal } from './terminal.js';

const EXAMPLES = `
Examples:
  fraudctl generate cards --count 100000 | fraudctl suggest - --out rules.yaml
  fraudctl suggest history.csv --to 2026-02-28 --out rules.yaml
  fraudctl suggest history.csv --labels chargebacks.txt --id txn_id --out rules.yaml
  fraudctl suggest history.csv --rules cards --max-rules 3 --out more.yaml`;

/** The options that say how the transactions are read. The rule file's first lines repeat them. */
const READING_FLAGS = (
  '--account --time --amount --credit --sign --label --fraud-values --input-format --sheet --delimiter --encoding ' +
  '--no-header --decimal --cents --null --time-format --timezone --negatives --dedupe --dedupe-for --max-delay --late --where'
).split(' ');
/** What else a backtest of the new rules needs. */
const BACKTEST_FLAGS = ['--labels', ...LABELS_FLAGS, '--label-delay', '--rules', '--param'];

const STOPPED = 'the run was stopped, and no rules were written';
const RULES = { usual: 10, most: 50 };

interface SuggestFlags
  extends Pick<BacktestFlags, 'to' | 'labelDelay' | 'labelTime' | 'timezone' | 'format' | 'json' | 'out'> {
  maxRules?: number;
  seed?: number;
  refit: boolean;
  ignore?: string[];
  use?: string[];
}

/** Finds out before the search, and without touching a file that is there, that the rules could not be written. */
function checkWritable(path: string): void {
  try {
    if (existsSync(path)) closeSync(openSync(path, constants.O_WRONLY | constants.O_NONBLOCK));
    else accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    // A named pipe may get its reader later.
    if (errorCode(error) !== 'ENXIO') throw fileError(`write ${path}`, error);
  }
}

/** A pipe is copied before the run begins, and with it the run's own care for signals. */
async function copiedSource(source: SourceChoice): Promise<SourceChoice> {
  const stop = (signal: 'SIGINT' | 'SIGTERM'): void => {
    writeSync(process.stderr.fd, `warning: ${STOPPED}\n`);
    // With its listener gone, the signal ends the process even while a read is waiting.
    process.kill(process.pid, signal);
  };
  process.once('SIGINT', stop).once('SIGTERM', stop);
  try {
    return await rereadable(source);
  } finally {
    process.off('SIGINT', stop).off('SIGTERM', stop);
  }
}

async function settingsOf(command: Command, files: readonly string[]): Promise<SuggestSettings> {
  const [flags, rules] = [command.opts<SuggestFlags>(), ruleFlags(command)];
  const input = sortedInputSettings(command, files);
  const { untilMs, timezone, labelDelayMs } = scoringSettings(flags);
  const existing = (rules.rules ?? []).map(readRuleSource).map(withoutPackTests);
  const labels = labelSettingsOf(rules);
  return {
    existing,
    load: loadOptionsOf(rules),
    // A stopped clock keeps the file from being read again, so every pass has the same labels.
    labels: labels && (await LabelFile.open(labels, () => 0)),
    input: { ...input, source: await copiedSource(input.source) },
    untilMs,
    timezone,
    // A feature cannot read a label with no delay at all.
    labelDelayMs: Math.max(labelDelayMs, SECOND_MS),
    maxRules: flags.maxRules ?? RULES.usual,
    seed: flags.seed ?? 1,
    refits: flags.refit,
    ignore: flags.ignore ?? [],
    use: flags.use ?? [],
  };
}

function tellLeftOut(leftOut: readonly LeftOut[], terminal: Terminal): void {
  for (const { column, cause, reason } of leftOut) {
    const use = `--use ${shellWord(column)}`;
    if (cause === 'leak')
      terminal.warn(
        `left out ${column}, which leaks the label: ${reason}; if it is known at the time of the transaction, add ${use}`,
      );
    else if (cause === 'trait')
      terminal.notice(`left out ${column}: ${reason}; where the law allows it, add ${use}`);
    else terminal.notice(`left out ${column}: ${reason}`);
  }
}

/** A time, as the user would pass it to `--from`. */
function momentText(calendar: Calendar, time: number): string {
  const day = calendar.dayOf(time);
  return time === calendar.startOf(day) ? formatDay(day) : new Date(time).toISOString().replace('.000Z', 'Z');
}

async function write(
  { suggestion, text }: Outcome,
  flags: SuggestFlags,
  settings: SuggestSettings,
): Promise<void> {
  const { mask } = settings.input;
  const { bold } = await coloursFor(process.stdout.isTTY);
  const calendar = new Calendar(settings.timezone);
  const dayOf = (iso: string): number => calendar.dayOf(Date.parse(iso));
  const style = {
    escape: escapeControls,
    bold,
    day: (iso: string) => formatDay(dayOf(iso)),
    moment: (iso: string) => momentText(calendar, Date.parse(iso)),
  };
  const masked = (_name: string, value: unknown): unknown =>
    typeof value === 'string' ? mask(value) : value;
  const isJson = flags.json || flags.format === 'json';
  const outputs = new Outputs(() => {});
  try {
    if (flags.out !== undefined && text !== undefined) outputs.open(flags.out).write(text);
    if (flags.out === undefined || outputPath(flags.out) !== undefined)
      outputs
        .open(undefined)
        .write(isJson ? `${JSON.stringify(suggestion, masked)}\n` : mask(suggestionText(suggestion, style)));
    await outputs.flush();
  } finally {
    outputs.close();
  }
}

/** The backtest of the rules that were written, on the rows after `--to` if there are any. */
function nextCommand(command: Command, files: readonly string[], out: string, fromMs?: number): string {
  const options = optionWords(command, [...READING_FLAGS, ...BACKTEST_FLAGS]);
  const calendar = new Calendar(command.opts<SuggestFlags>().timezone ?? 'UTC');
  const from = fromMs === undefined ? [] : ['--from', momentText(calendar, fromMs)];
  const inputs = files.length > 0 ? files.map(shellWord) : ['-'];
  return ['fraudctl backtest', ...inputs, ...options, '--rules', shellWord(out), ...from].join(' ');
}

async function runSuggest(command: Command, files: readonly string[]): Promise<number> {
  const flags = command.opts<SuggestFlags>();
  const { out } = flags;
  const isToFile = outputPath(out) !== undefined;
  if (out !== undefined && !isToFile && (flags.json || flags.format === 'json'))
    throw new UserError('the rules and the JSON cannot share standard output; name a file with --out');
  if (isToFile) checkWritable(out as string);
  const settings = await settingsOf(command, files);
  const passes = new Passes(settings);
  const first = new FirstPass(passes, await passes.loadExisting());
  const roles: Roles[] = [];
  const { report, terminal, exitCode, interruption } = await runCommand(command, {
    settings: {
      ...settings.input,
      rules: checkingReadings(first.rules, first.existing, command),
      findsNumbers: true,
      outputPaths: isToFile ? [undefined, out] : [undefined],
    },
    listsRules: false,
    onRoles: (_input, found) => roles.push(found),
    start: (attempt) => first.start(attempt),
  });
  if (report.wasStopped) {
    terminal.warn(STOPPED);
    return exitCode;
  }
  // Labels that match no row must be told of before their lack ends the run.
  for (const text of first.warnings) terminal.warn(text);
  const told = [...report.warnings, ...first.warnings];
  const { progress } = terminal;
  const suggester = new Suggester(
    passes,
    first,
    {
      signal: interruption.signal,
      progress,
      announce: (text) => terminal.say(text),
    },
    { readings: readingsOf(command, roles), options: optionWords(command, READING_FLAGS) },
  );
  tellLeftOut(suggester.leftOut, terminal);
  let outcome: Outcome;
  try {
    outcome = await suggester.suggest();
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    terminal.warn(STOPPED);
    return interruption.exitCode as number;
  } finally {
    terminal.clearProgress();
  }
  const { rules, heldOut, warnings } = outcome.suggestion;
  for (const text of warnings) if (!told.includes(text)) terminal.warn(text);
  const copy = isToFile && outcome.text !== undefined && backUp(out as string, outcome.text);
  if (copy) terminal.warn(`${out} had other contents, which are kept in ${copy}`);
  await write(outcome, flags, settings);
  if (rules.length === 0) {
    const why = heldOut
      ? 'the rules that were found did no better than chance on the later rows'
      : 'no rule tells the frauds from the other rows';
    terminal.error(
      `${why}, so none were written; give more history or more columns, or check the labels with fraudctl profile`,
    );
    return EXIT.checkFailed;
  }
  if (out === undefined) terminal.notice('add --out rules.yaml to keep these rules');
  else if (isToFile) {
    const fromMs = first.hasLaterRows ? settings.untilMs : undefined;
    terminal.say(`wrote ${counted(rules.length, 'rule')} to ${out}`);
    terminal.say(`next: ${nextCommand(command, files, out, fromMs)}`);
  }
  return exitCode;
}

export function addSuggest(program: Command, finish: Finish): void {
  const command = program
    .command('suggest')
    .summary('learn a few readable rules from labelled history')
    .description(
      'Learn a few scored rules from labelled history, try them on its last stretch, and write them as a rule file.',
    )
    .argument('[files...]', FILES_HELP)
    .optionsGroup('What is learned from:')
    .option('--to <time>', 'the last day or moment; nothing later is used')
    .option(
      '--label-delay <duration>',
      'how long a label takes to arrive (default: 7d, or 1s with --label-time)',
      durationValue,
    )
    .option('--ignore <columns>', 'columns that no rule may read', commaList)
    .option(
      '--use <columns>',
      'columns to read although they look like a leak or a personal trait',
      commaList,
    )
    .option('--rules <file|pack>', 'learn only what these rules miss (repeatable)', repeated);
  addRowOptions(addParamOption(command))
    .optionsGroup('The search:')
    .option('--max-rules <count>', `default: ${RULES.usual}`, wholeValue(1, RULES.most))
    .option('--seed <number>', 'the same input and seed give the same rules (default: 1)', wholeValue(0))
    .option('--no-refit', 'keep the rules that were tried, instead of learning them anew from all rows')
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'write the rule file there, or with - to standard output')
    .addOption(
      new Option('--format <format>', 'of what was found (default: table)').choices(['table', 'json']),
    )
    .addOption(jsonOption());
  addInputOptions(addLabelOptions(command), { live: false })
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await runSuggest(command, files)));
}
