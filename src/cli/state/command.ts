import type { Command } from 'commander';
import { CheckpointDirectory } from '../../job/checkpoint/directory.js';
import type { Snapshot } from '../../job/checkpoint/snapshot-codec.js';
import { Destination } from '../../job/writing/destination.js';
import { forget } from '../../maintenance/forget.js';
import { checkpointInfo } from '../../maintenance/info.js';
import { rollBack, rollBackTo } from '../../maintenance/rollback.js';
import { keyMemory } from '../../maintenance/show.js';
import { jsonLine } from '../../output/lines.js';
import { maskCards, NO_MASK } from '../../output/mask.js';
import { escapeControls } from '../../output/terminal-text.js';
import { jsonValue } from '../../output/value-text.js';
import { refuse, wholeValue } from '../option-values.js';
import { Terminal } from '../terminal.js';
import { forgetLines, infoLines, keyLines, rollbackLines } from './words.js';

const EXAMPLES = `
Examples:
  fraudctl state info state
  fraudctl state show state --key 1002
  fraudctl state rollback state
  fraudctl state forget state --key 1002`;

interface StateFlags {
  key: string;
  to?: number;
  json?: boolean;
  mask?: boolean;
}

interface Folder {
  readonly directory: CheckpointDirectory;
  readonly key: string;
  readonly to: number | undefined;
  newest(): Snapshot;
  warn(text: string): void;
}

interface Subcommand<Result> {
  readonly summary: string;
  /** To change a checkpoint takes its lock. It can be read while a run goes on. */
  readonly purpose: 'read' | 'change';
  readonly takesKey?: boolean;
  readonly takesSnapshot?: boolean;
  run(folder: Folder): Result;
  lines(result: Result): string[];
}

function keyValue(text: string, earlier: string | undefined): string {
  if (earlier !== undefined) refuse('give one key at a time');
  return text === '' ? refuse("write an account, or a value of a rule's key") : text;
}

async function act<Result>(subcommand: Subcommand<Result>, path: string, flags: StateFlags): Promise<void> {
  const mask = flags.mask ? maskCards : NO_MASK;
  const terminal = await Terminal.open({ mask });
  const directory = await CheckpointDirectory.open(path, terminal, subcommand.purpose);
  let result: Result;
  try {
    const newest = (): Snapshot => directory.read() as Snapshot;
    result = subcommand.run({ directory, key: flags.key, to: flags.to, newest, warn: terminal.warn });
  } finally {
    directory.close();
  }
  const screen = new Destination();
  if (flags.json) screen.write(jsonLine(jsonValue(result, mask) as object));
  else for (const line of subcommand.lines(result)) screen.write(`${escapeControls(mask(line))}\n`);
  await screen.flush();
}

function add<Result>(state: Command, name: string, subcommand: Subcommand<Result>): void {
  const command = state
    .command(name)
    .description(subcommand.summary)
    .argument('<folder>', 'what detect had as --checkpoint');
  if (subcommand.takesKey) {
    command
      .requiredOption('--key <key>', "an account, or a value of a rule's key", keyValue)
      .option('--mask', 'show only the last four digits of card-like numbers');
  }
  if (subcommand.takesSnapshot)
    command.option('--to <snapshot>', 'undo all runs since the restore point of that number', wholeValue(0));
  command
    .option('--json', 'print one object of JSON')
    .action((path: string, flags: StateFlags) => act(subcommand, path, flags));
}

export function addState(program: Command): void {
  const state = program
    .command('state')
    .summary('look into a checkpoint, undo a run, or erase a customer')
    .description('Look into a checkpoint, undo a run, or erase a customer.')
    .addHelpText('after', EXAMPLES);
  add(state, 'info', {
    summary: "stream time, inputs read, each rule's keys and bytes, and the snapshots",
    purpose: 'read',
    run: ({ directory, newest }) => checkpointInfo(directory, newest()),
    lines: infoLines,
  });
  add(state, 'show', {
    summary: 'what the rules remember of a key',
    purpose: 'read',
    takesKey: true,
    run: ({ newest, key }) => keyMemory(newest(), key),
    lines: keyLines,
  });
  add(state, 'rollback', {
    summary: 'undo the latest run that changed something, and move its lines out of the output files',
    purpose: 'change',
    takesSnapshot: true,
    run: ({ directory, newest, to, warn }) =>
      to === undefined ? rollBack(directory, newest(), warn) : rollBackTo(directory, to, warn),
    lines: rollbackLines,
  });
  add(state, 'forget', {
    summary: "erase a key from every snapshot, and from other keys' windows and evidence",
    purpose: 'change',
    takesKey: true,
    run: ({ directory, key, warn }) => forget(directory, key, warn),
    lines: forgetLines,
  });
}
