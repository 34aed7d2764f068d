import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { programRules } from '../engine/bind-program.js';
import { withRemarks } from '../job/data/rule-loader.js';
import { LabelFile } from '../job/labels/label-file.js';
import { ReaderGone } from '../job/writing/destination.js';
import { Outputs } from '../job/writing/outputs.js';
import { loadRuleTexts } from '../language/load.js';
import { HOW_TO_LABEL } from '../model/label.js';
import { counted, listOf } from '../model/text.js';
import type { Mask } from '../output/mask.js';
import { ProfileRun } from '../profile/profile-run.js';
import type { Profile } from '../profile/result.js';
import { addTimeSpanOptions, type BacktestFlags, scoringSettings } from './backtest-options.js';
import { checkOutputs, inputNames, pageSettings, terminalStyle } from './backtest-output.js';
import type { Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, sortedInputSettings } from './input-options.js';
import { jsonOption } from './option-values.js';
import { addLabelOptions, addRowOptions, labelSettingsOf, loadOptionsOf, ruleFlags } from './rule-options.js';
import { runCommand, STOPPED_BEFORE_ROWS } from './run-command.js';

const EXAMPLES = `
Examples:
  fraudctl generate cards --count 50000 | fraudctl profile -
  fraudctl profile export.csv --html profile.html --mask
  fraudctl profile export.csv --labels chargebacks.txt --id txn_id --to 2026-02-28`;

const MOST_FILES_IN_TITLE = 3;

async function writeProfile(command: Command, profile: Profile, mask: Mask): Promise<void> {
  const { out, html, json, format } = command.opts<BacktestFlags>();
  const outputs = new Outputs(() => {});
  try {
    if (html !== undefined) {
      const { profilePage } = await import('../profile/page/page.js');
      const names = inputNames(command).map((path) => basename(path));
      const title = `Profile of ${names.length > MOST_FILES_IN_TITLE ? counted(names.length, 'file') : listOf(names, 'and')}`;
      const context = {
        title: mask(title),
        settings: pageSettings(command, mask),
        warnings: profile.warnings,
      };
      outputs.open(html).write(profilePage(profile, context));
      await outputs.flush();
    }
    const text =
      json || format === 'json'
        ? `${JSON.stringify(profile)}\n`
        : (await import('../profile/terminal.js')).terminalText(profile, await terminalStyle(out));
    outputs.open(out).write(text);
    await outputs.flush();
  } catch (error) {
    // With `| head`, the exit code must still tell of rejected rows.
    if (!(error instanceof ReaderGone)) throw error;
  } finally {
    outputs.close();
  }
}

async function runProfile(command: Command, files: readonly string[]): Promise<number> {
  const flags = command.opts<BacktestFlags>();
  const input = sortedInputSettings(command, files);
  const { fromMs, untilMs, timezone } = scoringSettings(flags);
  const rowFlags = ruleFlags(command);
  const labelSettings = labelSettingsOf(rowFlags);
  const labels = labelSettings && (await LabelFile.open(labelSettings, () => 0));
  const preparation = programRules(loadRuleTexts([], loadOptionsOf(rowFlags)), {
    inputTimezone: flags.timezone,
  });
  const run = new ProfileRun(withRemarks(preparation, [labels]), {
    fromMs,
    untilMs,
    timezone,
    labels,
    nulls: input.read.nulls,
    mask: input.mask,
  });
  const { report, terminal, exitCode } = await runCommand(command, {
    settings: {
      ...input,
      rules: run.rules,
      findsNumbers: true,
      outputPaths: [flags.out, ...(flags.html === undefined ? [] : [flags.html])],
    },
    listsRules: false,
    onRemark: run.onRemark,
    onRoles: run.onRoles,
    start(attempt) {
      checkOutputs(flags, attempt);
      return run.start();
    },
  });
  const conclusion = run.conclude(report);
  if (!conclusion) {
    terminal.warn(STOPPED_BEFORE_ROWS);
    return exitCode;
  }
  const { profile, ownWarnings } = conclusion;
  if (profile.frauds === null && profile.rows > 0) terminal.notice(`no labels were found; ${HOW_TO_LABEL}`);
  for (const text of ownWarnings) terminal.warn(text);
  await writeProfile(command, profile, input.mask);
  return exitCode;
}

export function addProfile(program: Command, finish: Finish): void {
  const command = program
    .command('profile')
    .summary('describe an export, and what marks fraud in it')
    .description('Describe the rows and each column. With labels, show what marks fraud, and name leaks.')
    .argument('[files...]', FILES_HELP)
    .optionsGroup('Which rows:');
  addLabelOptions(addRowOptions(addTimeSpanOptions(command)))
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'write there instead of to standard output')
    .addOption(new Option('--format <format>', 'default: table').choices(['table', 'json']))
    .addOption(jsonOption())
    .option('--html <file>', 'also draw it, as one page that works offline');
  addInputOptions(command, { live: false })
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await runProfile(command, files)));
}
