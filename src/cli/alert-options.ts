import type { Command } from 'commander';
import type { Observers } from '../engine/observers.js';
import type { Attempt, RunSettings } from '../job/settings.js';
import type { AlertStyle } from '../output/alert-format.js';
import type { AlertPlaces } from '../output/fingerprint.js';
import type { Mask } from '../output/mask.js';
import { jsonValue } from '../output/value-text.js';
import { commaList, numberValue, refuse, timeValue } from './option-values.js';

export interface AlertFlags {
  minScore?: number;
  from?: string;
  timezone?: string;
  keep?: string[];
  sideOutput?: [tag: string, path: string][];
  json?: boolean;
  out?: string;
}

function sideOutputValue(text: string, earlier: [string, string][] = []): [string, string][] {
  const [, tag, path] = /^([^=]+)=(.+)$/.exec(text) ?? refuse('write TAG=FILE');
  return earlier.some(([known]) => known === tag) ? refuse('give each tag once') : [...earlier, [tag, path]];
}

/** What `detect` and `replay` share. */
export function addAlertOptions(command: Command): Command {
  return command
    .optionsGroup('Fewer alerts:')
    .option(
      '--min-score <score>',
      'a row alerts only when the scores of its matches add up to this',
      numberValue,
    )
    .option('--from <time>', 'earlier rows only build state')
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'write there instead of to standard output')
    .option('--keep <columns>', 'show these columns with each transaction', commaList)
    .option(
      '--side-output <tag=file>',
      "write a detector's side output there, as JSON (repeatable)",
      sideOutputValue,
    );
}

export function alertSettings({
  minScore,
  from,
  timezone,
  keep,
  out,
  sideOutput = [],
}: AlertFlags): Pick<RunSettings, 'minScore' | 'fromMs' | 'keep' | 'outputPaths'> {
  return {
    minScore,
    keep,
    outputPaths: [out, ...sideOutput.map(([, path]) => path)],
    fromMs: from === undefined ? undefined : timeValue('--from', from, timezone),
  };
}

export function alertStyle({ keep, memory }: Attempt, mask: Mask): AlertStyle {
  const places = (memory.get('alertPlaces') as AlertPlaces | undefined) ?? new Map();
  memory.set('alertPlaces', places);
  return { keep, mask, places };
}

export function sideOutputObserver(
  { sideOutput = [] }: AlertFlags,
  attempt: Attempt,
  mask: Mask,
): Observers['sideOutput'] {
  const sinks = new Map(sideOutput.map(([tag, path]) => [tag, attempt.openJson(path)]));
  return (tag, value) => {
    sinks.get(tag)?.(jsonValue(value, mask));
    return sinks.has(tag);
  };
}
