import { isatty } from 'node:tty';
import { type Command, Option } from 'commander';
import type { Attempt, Consumer } from '../job/settings.js';
import { namesTopic } from '../model/topic.js';
import { ALERT_FORMATS, type AlertFormatName, alertFormat } from '../output/alert-format.js';
import type { Mask } from '../output/mask.js';
import { coloursFor } from '../output/terminal-text.js';
import { type AlertFlags, alertStyle, sideOutputObserver } from './alert-options.js';
import { jsonOption } from './option-values.js';
import type { Terminal } from './terminal.js';

export interface AlertWriterFlags extends AlertFlags {
  format?: AlertFormatName;
}

export function addAlertFormatOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--format <format>', 'how alerts are written (default: log)').choices(ALERT_FORMATS),
    )
    .addOption(jsonOption());
}

/** Writes a run's alerts, as `detect` and `serve` do. */
export async function alertWriter(
  flags: AlertWriterFlags,
  mask: Mask,
): Promise<(attempt: Attempt, terminal: Terminal) => Consumer> {
  const isOnScreen = flags.out === undefined && isatty(1);
  const colours = await coloursFor(isOnScreen, flags.out === undefined);
  return (attempt, terminal) => {
    const formatName = flags.json || namesTopic(flags.out) ? 'json' : (flags.format ?? 'log');
    const format = alertFormat(formatName, { ...alertStyle(attempt, mask), colours });
    const sink = attempt.open(flags.out);
    sink.writeHeader(format.header);
    return {
      alert: (alert) => sink.write(format.line(alert)),
      ignoresDetails: formatName === 'log' && attempt.keep.length === 0,
      sideOutput: sideOutputObserver(flags, attempt, mask),
      drain: async () => {
        if (isOnScreen && sink.hasPending) terminal.clearProgress();
      },
    };
  };
}
