import type { Command } from 'commander';
import type { CheckpointSettings } from '../job/settings.js';
import { parseDuration } from '../model/duration.js';
import { type Address, parseAddress } from '../server/address.js';
import { choice, durationValue, refuse, refuseFlags } from './option-values.js';
import type { LogFormat } from './terminal.js';

export interface WatchFlags {
  listen?: Address;
  stallAfter?: number;
  logFormat?: LogFormat;
  checkpoint?: string;
  checkpointEvery?: number;
  drain?: boolean;
}

function addressValue(text: string): Address {
  return parseAddress(text) ?? refuse('write HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080');
}

function stallValue(text: string): number {
  return parseDuration(text) === 0 ? refuse('write a duration over 0, or leave it out') : durationValue(text);
}

/** What `detect` and `serve` share. */
export function addWatchOptions(command: Command, listenHelp: string): Command {
  return command
    .optionsGroup('As a service:')
    .option('--listen <host:port>', listenHelp, addressValue)
    .option('--stall-after <duration>', 'warn, and fail /readyz, after this long without a row', stallValue)
    .addOption(
      choice('--log-format <format>', 'how standard error is written (default: text)', ['text', 'json']),
    );
}

export function checkpointSettings(command: Command, usualEveryMs: number): CheckpointSettings | undefined {
  const {
    checkpoint: directory,
    checkpointEvery = usualEveryMs,
    drain = false,
    listen,
  } = command.opts<WatchFlags>();
  const isWatched = listen !== undefined || command.name() === 'serve';
  if (directory !== undefined) return { directory, everyMs: checkpointEvery, drain, isWatched };
  refuseFlags(command, ['--checkpoint-every', '--drain'], 'goes with --checkpoint DIR; add that');
  return undefined;
}
