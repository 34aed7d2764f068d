import { isatty } from 'node:tty';
import { type Command, Option } from 'commander';
import { alertCount } from '../job/run-counts.js';
import type { CheckpointSettings } from '../job/settings.js';
import { SECOND_MS } from '../model/duration.js';
import { namesTopic } from '../model/topic.js';
import { ALERT_FORMATS, type AlertFormatName, alertFormat } from '../output/alert-format.js';
import { coloursFor } from '../output/terminal-text.js';
import {
  type AlertFlags,
  addAlertOptions,
  alertSettings,
  alertStyle,
  sideOutputObserver,
} from './alert-options.js';
import { EXIT, type Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, inputSettings } from './input-options.js';
import { durationValue, refuseFlags } from './option-values.js';
import { addRuleOptions, loadRules } from './rule-options.js';
import { runCommand } from './run-command.js';

const CHECKPOINT_EVERY_MS = 10 * SECOND_MS;

const EXAMPLES = `
Examples:
  fraudctl detect export.csv
  fraudctl detect --generate walkthrough
  fraudctl detect june.csv.gz july.csv.gz --account CUSTOMER_ID --rules cards --json
  tail -n +1 -f live.ndjson | fraudctl detect --max-delay 5s --idle 2s
  fraudctl detect today.csv --rules rules.yaml --checkpoint state --out alerts.log`;

interface DetectFlags extends AlertFlags {
  format?: AlertFormatName;
  failOnAlert?: boolean;
  checkpoint?: string;
  checkpointEvery?: number;
  drain?: boolean;
}

function checkpointSettings(command: Command): CheckpointSettings | undefined {
  const {
    checkpoint: directory,
    checkpointEvery = CHECKPOINT_EVERY_MS,
    drain = false,
  } = command.opts<DetectFlags>();
  if (directory !== undefined) return { directory, everyMs: checkpointEvery, drain };
  refuseFlags(command, ['--checkpoint-every', '--drain'], 'goes with --checkpoint DIR; add that');
  return undefined;
}

async function detect(command: Command, files: readonly string[]): Promise<number> {
  const flags = command.opts<DetectFlags>();
  const checkpoint = checkpointSettings(command);
  // Draining a checkpoint needs no input.
  const input = inputSettings(command, files, checkpoint?.drain && isatty(0));
  const settings = { ...input, ...alertSettings(flags), checkpoint, rules: await loadRules(command) };
  const isOnScreen = flags.out === undefined && isatty(1);
  const colours = await coloursFor(isOnScreen, flags.out === undefined);
  const { report, exitCode } = await runCommand(command, {
    settings,
    reloadRules: () => loadRules(command),
    start(attempt, terminal) {
      const formatName = flags.json || namesTopic(flags.out) ? 'json' : (flags.format ?? 'log');
      const format = alertFormat(formatName, {
        ...alertStyle(attempt, input.mask),
        colours,
      });
      const sink = attempt.open(flags.out);
      sink.writeHeader(format.header);
      return {
        alert: (alert) => sink.write(format.line(alert)),
        ignoresDetails: formatName === 'log' && attempt.keep.length === 0,
        sideOutput: sideOutputObserver(flags, attempt, input.mask),
        drain: async () => {
          if (isOnScreen && sink.hasPending) terminal.clearProgress();
        },
      };
    },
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
  addAlertOptions(addInputOptions(addRuleOptions(command), { live: true }))
    .addOption(
      new Option('--format <format>', 'how alerts are written (default: log)').choices(ALERT_FORMATS),
    )
    .addOption(new Option('--json', 'short for --format json').conflicts('format'))
    .option('--fail-on-alert', 'exit with 1 if there was an alert')
    .optionsGroup('Long runs:')
    .option('--checkpoint <folder>', 'keep all state there, and resume from it')
    .option('--checkpoint-every <duration>', 'time between snapshots (default: 10s)', durationValue)
    .option('--drain', "the input's end closes open periods, instead of being a pause")
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await detect(command, files)));
}
