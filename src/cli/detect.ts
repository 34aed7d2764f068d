import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { alertCount } from '../job/run-counts.js';
import { SECOND_MS } from '../model/duration.js';
import { addAlertOptions, alertSettings } from './alert-options.js';
import { type AlertWriterFlags, addAlertFormatOptions, alertWriter } from './alert-writer.js';
import { EXIT, type Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, inputSettings } from './input-options.js';
import { durationValue } from './option-values.js';
import { addRuleOptions, loadRules } from './rule-options.js';
import { runCommand } from './run-command.js';
import { addWatchOptions, checkpointSettings, type WatchFlags } from './watch-options.js';

const CHECKPOINT_EVERY_MS = 10 * SECOND_MS;

const EXAMPLES = `
Examples:
  fraudctl detect export.csv
  fraudctl detect --generate walkthrough
  fraudctl detect june.csv.gz july.csv.gz --account CUSTOMER_ID --rules cards --json
  tail -n +1 -f live.ndjson | fraudctl detect --max-delay 5s --idle 2s
  fraudctl detect today.csv --rules rules.yaml --checkpoint state --out alerts.log`;

interface DetectFlags extends AlertWriterFlags, WatchFlags {
  failOnAlert?: boolean;
}

async function detect(command: Command, files: readonly string[]): Promise<number> {
  const flags = command.opts<DetectFlags>();
  const { listen, stallAfter: stallAfterMs } = flags;
  const checkpoint = checkpointSettings(command, CHECKPOINT_EVERY_MS);
  // Draining a checkpoint needs no input.
  const input = inputSettings(command, files, checkpoint?.drain && isatty(0));
  const settings = { ...input, ...alertSettings(flags), checkpoint, rules: await loadRules(command) };
  const { report, exitCode } = await runCommand(command, {
    settings,
    reloadRules: () => loadRules(command),
    start: await alertWriter(flags, input.mask),
    watch: (listen ?? stallAfterMs) === undefined ? undefined : { listen, stallAfterMs },
  });
  return exitCode === EXIT.done && flags.failOnAlert && alertCount(report.counts) > 0
    ? EXIT.checkFailed
    : exitCode;
}

export function addDetect(program: Command, finish: Finish): void {
  const command = program
    .command('detect')
    .summary('run rules over transactions, and print alerts')
    .description('Run rules over files, standard input or a generated stream, and print alerts.')
    .argument('[files...]', FILES_HELP);
  addAlertFormatOptions(addAlertOptions(addInputOptions(addRuleOptions(command), { live: true })))
    .option('--fail-on-alert', 'exit with 1 if there was an alert')
    .optionsGroup('Long runs:')
    .option('--checkpoint <folder>', 'keep all state there, and resume from it')
    .option('--checkpoint-every <duration>', 'time between snapshots (default: 10s)', durationValue)
    .option('--drain', "the input's end closes open periods, instead of being a pause");
  addWatchOptions(command, 'answer GET /healthz, /readyz and /metrics there')
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await detect(command, files)));
}
