import type { Command } from 'commander';
import { Backtest } from '../backtest/backtest.js';
import { isDoubt } from '../backtest/doubts.js';
import { failedGates } from '../backtest/gates.js';
import { ReaderGone } from '../job/writing/destination.js';
import { HOW_TO_LABEL } from '../model/label.js';
import { addBacktestOptions, type BacktestFlags, scoringSettings } from './backtest-options.js';
import { checkOutputs, writeFindings } from './backtest-output.js';
import { loadRuleSets } from './backtest-rules.js';
import { EXIT, type Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, sortedInputSettings } from './input-options.js';
import { refuseFlags } from './option-values.js';
import { addRuleOptions } from './rule-options.js';
import { runCommand, STOPPED_BEFORE_ROWS } from './run-command.js';

const EXAMPLES = `
Examples:
  fraudctl generate cards --count 200000 | fraudctl backtest - --rules cards
  fraudctl backtest history.csv --rules rules.yaml --from 2026-03-01 --html report.html
  fraudctl backtest history.csv --rules rules.yaml --labels chargebacks.txt --id txn_id
  fraudctl backtest history.csv --rules rules.yaml --by country
  fraudctl backtest history.csv --rules rules.yaml --sweep limit=100..1000:100
  fraudctl backtest history.csv --rules new.yaml --against old.yaml --min-precision 0.3`;

const NEEDING_LABELS = ['--min-precision', '--min-recall', '--exclude-known', '--top'];

async function runBacktest(command: Command, files: readonly string[]): Promise<number> {
  const flags = command.opts<BacktestFlags>();
  const input = sortedInputSettings(command, files);
  const scoring = scoringSettings(flags);
  const ruleSets = await loadRuleSets(command, scoring.labelDelayMs);
  const backtest = new Backtest({ ...ruleSets, scoring, mask: input.mask });
  const told = new Set<string>();
  const { report, terminal, exitCode } = await runCommand(command, {
    settings: {
      ...input,
      rules: backtest.rules,
      keep: flags.keep,
      minScore: flags.minScore,
      outputPaths: [flags.out, ...(flags.html === undefined ? [] : [flags.html])],
    },
    listsRules: false,
    finishesPipe: true,
    onRemark(text, isWarning) {
      if (isDoubt(text, isWarning)) told.add(text);
    },
    start(attempt) {
      if (!backtest.isLabelled) {
        refuseFlags(command, NEEDING_LABELS, `needs labels, and the input has none; ${HOW_TO_LABEL}`);
      }
      checkOutputs(flags, attempt);
      return backtest.start(attempt);
    },
  });
  const conclusion = backtest.conclude(report, [...told]);
  if (!conclusion) {
    terminal.warn(STOPPED_BEFORE_ROWS);
    return exitCode;
  }

  const { findings, ownWarnings } = conclusion;
  if (!backtest.isLabelled) terminal.notice(`no labels were found; ${HOW_TO_LABEL}`);
  for (const text of ownWarnings) terminal.warn(text);
  try {
    await writeFindings(command, findings, input.mask);
  } catch (error) {
    // A check must not pass because nobody read the table.
    if (!(error instanceof ReaderGone)) throw error;
  }
  const failures = report.wasStopped ? [] : failedGates(findings.total, flags);
  for (const text of failures) terminal.error(text);
  return exitCode === EXIT.done && failures.length > 0 ? EXIT.checkFailed : exitCode;
}

export function addBacktest(program: Command, finish: Finish): void {
  const command = program
    .command('backtest')
    .summary('score rules against labelled history')
    .description('Replay rules over labelled history, and show what they would have caught and cost.')
    .argument('[files...]', FILES_HELP);
  addInputOptions(addBacktestOptions(addRuleOptions(command)), { live: false })
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await runBacktest(command, files)));
}
