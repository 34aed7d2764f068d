import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Command, CommanderError } from 'commander';
import { ReaderGone } from '../job/writing/destination.js';
import { UserError } from '../model/errors.js';
import { packageUrl } from '../model/package-files.js';
import { Secrets } from '../model/secrets.js';
import { shellWord } from '../model/text.js';
import { maskCards, NO_MASK } from '../output/mask.js';
import { StepError } from '../runtime/step-error.js';
import { EXIT, type Finish } from './exit-codes.js';
import { Terminal } from './terminal.js';

type AddCommand = (program: Command, finish: Finish) => void;

/** By their headings in the help. They are loaded on demand, so that a run pays only for its own command. */
const COMMANDS: Readonly<Record<string, Record<string, () => Promise<AddCommand>>>> = {
  'Detect:': {
    detect: async () => (await import('./detect.js')).addDetect,
    replay: async () => (await import('./replay.js')).addReplay,
    score: async () => (await import('./score.js')).addScore,
    convert: async () => (await import('./convert.js')).addConvert,
    generate: async () => (await import('./generate.js')).addGenerate,
  },
  'Find and write rules:': {
    profile: async () => (await import('./profile.js')).addProfile,
    suggest: async () => (await import('./suggest.js')).addSuggest,
    init: async () => (await import('./init.js')).addInit,
    test: async () => (await import('./test.js')).addTest,
  },
  'Backtest and review:': {
    backtest: async () => (await import('./backtest.js')).addBacktest,
    cases: async () => (await import('./cases.js')).addCases,
  },
  'Run live:': {
    serve: async () => (await import('./serve.js')).addServe,
    state: async () => (await import('./state/command.js')).addState,
  },
  'Scale out:': {
    flink: async () => (await import('./flink.js')).addFlink,
  },
};

const EXAMPLES = `
Examples:
  fraudctl detect export.csv --rules cards
  fraudctl suggest export.csv --to 2026-02-28 --out rules.yaml
  fraudctl backtest export.csv --rules rules.yaml --from 2026-03-08
  fraudctl serve --rules rules.yaml --checkpoint state
  fraudctl detect --help`;

function version(): string {
  return JSON.parse(readFileSync(packageUrl('package.json'), 'utf8')).version;
}

async function createProgram(name: string | undefined, finish: Finish): Promise<Command> {
  const program = new Command('fraudctl')
    .description('Find fraud in streams of transactions.')
    .version(version())
    .enablePositionalOptions()
    .showHelpAfterError('(--help lists the options)')
    .addHelpText('after', EXAMPLES)
    .configureOutput({
      writeOut: (text) => process.stdout.on('error', () => {}).write(text),
      // A mistyped `--sink-property=password=...` would be quoted whole.
      outputError: (text, write) => write(text.replace(/(unknown option '[^=]*)=.*'/s, "$1'")),
    })
    .exitOverride();
  const groups = Object.entries(COMMANDS);
  const isKnown = groups.some(([, commands]) => Object.hasOwn(commands, name ?? ''));
  for (const [heading, commands] of groups) {
    program.commandsGroup(heading);
    for (const [each, load] of Object.entries(commands))
      if (!isKnown || each === name) (await load())(program, finish);
  }
  program.commandsGroup('Help:').helpCommand(true);
  return program;
}

/** The stack frames of a throw in a user's detector that lie in their own code. The others are of no use to them. */
function usersFrames(error: StepError): string[] {
  const own = ['dist/', 'bin/']
    .map((folder) => packageUrl(folder))
    .flatMap((url) => [url.href, fileURLToPath(url)]);
  const frames = ((error.cause as Error | undefined)?.stack ?? '')
    .split('\n')
    .filter((line) => /^\s+at .*:\d+/.test(line));
  return frames
    .filter((frame) => !own.some((folder) => frame.includes(folder)) && !/node:|node_modules/.test(frame))
    .slice(0, 3);
}

/** A value that names a variable of the environment is no secret itself. */
function withoutSecrets(args: readonly string[]): string[] {
  const secrets = new Secrets();
  return args.map((arg, index) => {
    const isValue = /^--[a-z]+-property$/.test(args[index - 1] ?? '');
    const [, head, key, value] =
      (isValue ? /^(([^=]*)=)(.*)$/s : /^(--[a-z]+-property=([^=]*)=)(.*)$/s).exec(arg) ?? [];
    if (head === undefined || /^env:\w+$/.test(value)) return arg;
    secrets.addOption(key, value);
    return head + secrets.hide(value);
  });
}

/** The command again, with the options that the error or its cause suggests. */
function commandToCopy(error: Error, args: readonly string[]): string {
  if (!(error instanceof UserError)) return '';
  if (error.suggestedArgs === undefined) return commandToCopy(error.cause as Error, args);
  const { suggestedArgs } = error;
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  // An option that was given wrongly is replaced, with its value.
  const isReplaced = (arg: string | undefined): boolean =>
    /^--./.test(arg ?? '') && suggestedArgs.includes(arg?.split('=')[0] ?? '');
  const kept = args
    .slice(0, end)
    .filter(
      (arg, index) => !isReplaced(arg) && !(isReplaced(args[index - 1]) && !args[index - 1].includes('=')),
    );
  const words = withoutSecrets([...kept, ...suggestedArgs, ...args.slice(end)]);
  return `\nwith the likeliest choices, which you should check:\n  fraudctl ${words.map(shellWord).join(' ')}`;
}

async function explain(error: unknown, args: readonly string[]): Promise<number> {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.couldNotRun;
  if (error instanceof ReaderGone) return EXIT.done;
  const terminal = await Terminal.open({
    mask: args.includes('--mask') ? maskCards : NO_MASK,
    logFormat: /(?:^| )--log-format[ =]json(?: |$)/.test(args.join(' ')) ? 'json' : 'text',
  });
  if (error instanceof UserError) terminal.error(error.message + commandToCopy(error, args));
  else if (error instanceof StepError) terminal.error([error.message, ...usersFrames(error)].join('\n'));
  else
    terminal.error(
      `this is a fault in fraudctl itself; please report it:\n${(error as Error)?.stack ?? error}`,
    );
  return EXIT.couldNotRun;
}

/** Gives the exit code. */
export async function main(args: readonly string[]): Promise<number> {
  let exitCode: number = EXIT.done;
  // A reader that has gone is noticed by the write that fails.
  process.stderr.on('error', () => {});
  try {
    const program = await createProgram(args[0], (code) => {
      exitCode = code;
    });
    await program.parseAsync(args, { from: 'user' });
    return exitCode;
  } catch (error) {
    return explain(error, args);
  }
}
