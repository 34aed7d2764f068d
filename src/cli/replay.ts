import { isatty } from 'node:tty';
import { type Command, Option } from 'commander';
import type { Observers } from '../engine/observers.js';
import { PacedLines } from '../job/paced-lines.js';
import { quote } from '../model/text.js';
import type { Transaction } from '../model/transaction.js';
import { coloursFor } from '../output/terminal-text.js';
import { type TimelineFormat, timelineAsJson, timelineAsLog } from '../output/timeline-format.js';
import {
  type AlertFlags,
  addAlertOptions,
  alertSettings,
  alertStyle,
  sideOutputObserver,
} from './alert-options.js';
import type { Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, inputSettings } from './input-options.js';
import { jsonOption, refuse, repeated } from './option-values.js';
import { addRuleOptions, loadRules } from './rule-options.js';
import { runCommand } from './run-command.js';

const EXAMPLES = `
Examples:
  fraudctl replay export.csv --key 3
  fraudctl replay export.csv --rules rules.yaml --key 203.0.113.7
  fraudctl replay export.csv --speed 60x`;

interface ReplayFlags extends AlertFlags {
  key?: string[];
  speed?: number;
  format?: 'log' | 'json';
}

function speedValue(text: string): number {
  const speed = Number(/^(\d*\.?\d+)x?$/.exec(text)?.[1]);
  return speed > 0 ? speed : refuse('write how many times faster than it happened, such as 1x, 60x or 0.5x');
}

/** A row is shown if its account is wanted, or once a rule takes it under a wanted key. */
function timelineObservers(
  format: TimelineFormat,
  lines: PacedLines,
  isWanted: (key: string) => boolean,
): Observers {
  let unshown: Transaction | undefined;
  let isRowWanted = false;
  const showRow = (): void => {
    if (unshown !== undefined) lines.add(unshown.timestamp, format.row(unshown));
    unshown = undefined;
  };
  return {
    row(row) {
      unshown = row;
      isRowWanted = isWanted(row.accountId);
      if (isRowWanted) showRow();
    },
    evaluated() {
      unshown = undefined;
      isRowWanted = false;
    },
    showsTraceOf: isWanted,
    trace(time, rule, key, event) {
      if (!isRowWanted && !isWanted(key)) return;
      showRow();
      lines.add(time, format.event(time, rule, key, event));
    },
    alert(alert) {
      // Formatted even if it is not shown, so that fingerprints are those of detect.
      const line = format.alert(alert);
      if (isWanted(alert.key) || isWanted(alert.accountId ?? '')) lines.add(alert.time, line);
    },
  };
}

async function replay(command: Command, files: readonly string[]): Promise<number> {
  const flags = command.opts<ReplayFlags>();
  const input = inputSettings(command, files);
  const isOnScreen = flags.out === undefined && isatty(1);
  const colours = await coloursFor(isOnScreen, flags.out === undefined);
  const unseen = new Set(flags.key);
  const isWanted = (key: string): boolean => {
    const match = flags.key?.find((wanted) => wanted === key || wanted === input.mask(key));
    if (match !== undefined) unseen.delete(match);
    return flags.key === undefined || match !== undefined;
  };
  const { exitCode, terminal } = await runCommand(command, {
    settings: { ...input, ...alertSettings(flags), rules: await loadRules(command), checksOrderFirst: true },
    reloadRules: () => loadRules(command),
    start(attempt, terminal, signal) {
      const style = { ...alertStyle(attempt, input.mask), colours };
      const format = flags.json || flags.format === 'json' ? timelineAsJson(style) : timelineAsLog(style);
      const lines = new PacedLines(attempt.open(flags.out), flags.speed ?? Number.POSITIVE_INFINITY, signal);
      return {
        ...timelineObservers(format, lines, isWanted),
        sideOutput: sideOutputObserver(flags, attempt, input.mask),
        drain(flush) {
          if (isOnScreen) terminal.clearProgress();
          return lines.drain(flush);
        },
      };
    },
  });
  for (const key of unseen)
    terminal.warn(`no row had the key ${quote(key)}; keys are text, digit for digit, as convert shows them`);
  return exitCode;
}

export function addReplay(program: Command, finish: Finish): void {
  const command = program
    .command('replay')
    .summary('show why alerts did or did not fire')
    .description('The same run as detect, as a timeline of rows, state changes, timers and alerts.')
    .argument('[files...]', FILES_HELP)
    .option('--key <key>', "only this account, or this value of a rule's key (repeatable)", repeated)
    .option('--speed <factor>', 'pace the timeline: 60x shows a minute a second', speedValue);
  addAlertOptions(addInputOptions(addRuleOptions(command), { live: true }))
    .addOption(
      new Option('--format <format>', 'how the timeline is written (default: log)').choices(['log', 'json']),
    )
    .addOption(jsonOption())
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await replay(command, files)));
}
