import { type Command, Option } from 'commander';
import { isDoubt } from '../backtest/doubts.js';
import { QueueRun } from '../cases/queue.js';
import { UserError } from '../model/errors.js';
import { HOW_TO_LABEL } from '../model/label.js';
import { addScoringOptions, byValue, scoringSettings } from './backtest-options.js';
import { checkOutputs } from './backtest-output.js';
import { loadRuleSets } from './backtest-rules.js';
import { type CasesFlags, formatOf, QUEUE_FORMATS, writeQueue } from './cases-output.js';
import type { Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, sortedInputSettings } from './input-options.js';
import { commaList, jsonOption, refuseFlags, wholeValue } from './option-values.js';
import { addRuleOptions } from './rule-options.js';
import { runCommand, STOPPED_BEFORE_ROWS } from './run-command.js';

const EXAMPLES = `
Examples:
  fraudctl generate cards --count 50000 | fraudctl cases - --rules cards --top 20
  fraudctl cases export.csv --rules rules.yaml --from 2026-03-01 --html cases.html
  fraudctl cases export.csv --rules rules.yaml --by merchant --out cases.csv`;

async function runCases(command: Command, files: readonly string[]): Promise<number> {
  const flags = command.opts<CasesFlags>();
  const { out, html, keep, minScore } = flags;
  const input = sortedInputSettings(command, files);
  const scoring = scoringSettings({ ...flags, format: undefined });
  const detail = html !== undefined ? 'history' : formatOf(flags) === 'json' ? 'marked' : 'figures';
  if (detail === 'figures')
    refuseFlags(command, ['--keep'], 'names the columns that transactions show; add --html FILE or --json');
  const { current, labels } = await loadRuleSets(command, scoring.labelDelayMs);
  const run = new QueueRun(current.rules, { scoring, labels, detail });
  const told = new Set<string>();
  try {
    const { report, terminal, exitCode } = await runCommand(command, {
      settings: {
        ...input,
        rules: run.rules,
        keep,
        minScore,
        outputPaths: [out, ...(html === undefined ? [] : [html])],
      },
      listsRules: false,
      onRemark(text, isWarning) {
        if (isDoubt(text, isWarning)) told.add(text);
      },
      start(attempt) {
        if (!run.isLabelled && flags.excludeKnown !== undefined) {
          throw new UserError(`--exclude-known needs labels, and the input has none; ${HOW_TO_LABEL}`);
        }
        checkOutputs({ out, html }, attempt);
        return run.start(attempt);
      },
    });
    const queue = run.conclude(report, [...told]);
    if (queue) await writeQueue(command, queue, terminal, input.mask);
    else terminal.warn(STOPPED_BEFORE_ROWS);
    return exitCode;
  } finally {
    run.close();
  }
}

export function addCases(program: Command, finish: Finish): void {
  const command = program
    .command('cases')
    .summary('gather alerts into a review queue')
    .description('Gather what the rules flag into one case for each account, the highest score first.')
    .argument('[files...]', FILES_HELP);
  addRuleOptions(command).optionsGroup('What opens a case (all rows feed the state):');
  addScoringOptions(command)
    .optionsGroup('Output:')
    .option('--by <column>', 'a case for each value of this column (default: the account)', byValue)
    .option('--top <cases>', 'list only the first so many', wholeValue(1))
    .option('-o, --out <file>', 'write there instead of to standard output')
    .addOption(
      new Option('--format <format>', "default: by --out's ending, else table").choices(QUEUE_FORMATS),
    )
    .addOption(jsonOption())
    .option('--html <file>', "also write a page that works offline, with each case's history")
    .option('--keep <columns>', 'the columns that transactions show there and in JSON', commaList);
  addInputOptions(command, { live: false })
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await runCases(command, files)));
}
