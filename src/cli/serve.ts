import type { Command } from 'commander';
import type { RuleSet } from '../engine/rule-set.js';
import { checkReadOptions } from '../formats/check-options.js';
import { MINUTE_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { collectSoonerIfLarge } from '../model/heap-room.js';
import { maskCards, NO_MASK } from '../output/mask.js';
import { addAlertOptions, alertSettings } from './alert-options.js';
import { type AlertWriterFlags, addAlertFormatOptions, alertWriter } from './alert-writer.js';
import { EXIT, type Finish } from './exit-codes.js';
import { addInputOptions, type InputFlags, readOptionsOf } from './input-options.js';
import { Interruption } from './interruption.js';
import { durationValue } from './option-values.js';
import { addRuleOptions, loadRules } from './rule-options.js';
import { reloadOnHangUp } from './run-command.js';
import { printSummary } from './summary.js';
import { Terminal } from './terminal.js';
import { outputTopics } from './topic-options.js';
import { addWatchOptions, checkpointSettings, type WatchFlags } from './watch-options.js';

const USUAL_ADDRESS = { host: '127.0.0.1', port: 8080 };
/** The journal has every answered transaction, so a snapshot only shortens the next start. */
const CHECKPOINT_EVERY_MS = MINUTE_MS;
/** The options of other commands' input that mean the same for a request. */
const REQUEST_FLAGS = (
  '--account --time --amount --credit --sign --label --fraud-values --decimal --cents --null --time-format ' +
  '--column-decimal --timezone --negatives --idle --sink-property --mask --quiet'
).split(' ');

const EXAMPLES = `
Set FRAUDCTL_TOKEN to demand that bearer token, and to listen beyond loopback.

Examples:
  fraudctl serve --rules cards --checkpoint state --out alerts.log
  curl -H 'Content-Type: application/json' -d '{"accountId":"a","amount":900}' localhost:8080/v1/decide`;

type ServeFlags = InputFlags & AlertWriterFlags & WatchFlags;

function tokenOf({ FRAUDCTL_TOKEN: token }: NodeJS.ProcessEnv): string | undefined {
  if (token === undefined || /^[!-~]+$/.test(token)) return token;
  throw new UserError(
    'FRAUDCTL_TOKEN must be ASCII with no spaces, and not empty; "openssl rand -hex 32" makes one',
  );
}

async function serve(command: Command): Promise<number> {
  const flags = command.opts<ServeFlags>();
  const { listen = USUAL_ADDRESS, stallAfter: stallAfterMs, idle: idleMs, maxAhead: maxAheadMs } = flags;
  const [read, mask, token] = [readOptionsOf(flags), flags.mask ? maskCards : NO_MASK, tokenOf(process.env)];
  checkReadOptions(read);
  const topics = outputTopics(command, undefined);
  const checkpoint = checkpointSettings(command, CHECKPOINT_EVERY_MS);
  const terminal = await Terminal.open({ quiet: flags.quiet, logFormat: flags.logFormat, mask });
  const interruption = new Interruption();
  let reload: ((rules: RuleSet | Error) => void) | undefined;
  reloadOnHangUp(
    () => loadRules(command),
    (rules) => reload?.(rules),
  );
  const rules = await loadRules(command);
  if (rules.idle !== undefined) throw new UserError(rules.idle);
  const startWriting = await alertWriter(flags, mask);
  collectSoonerIfLarge();
  const { Service } = await import('../server/service.js');
  const run = {
    ...alertSettings(flags),
    rules,
    read,
    mask,
    checkpoint,
    idleMs,
    maxAheadMs,
    outputTopics: topics,
  };
  const service = new Service(
    { run, listen, token, stallAfterMs },
    {
      start: (attempt) => startWriting(attempt, terminal),
      notice: terminal.notice,
      warn: terminal.warn,
      signal: interruption.signal,
      onLive(swap) {
        reload = swap;
      },
      onListening: (url) => terminal.notice(`listening on ${url}`),
    },
  );
  printSummary(await service.serve(), service.runSettings, terminal);
  return interruption.exitCode ?? EXIT.done;
}

export function addServe(program: Command, finish: Finish): void {
  const command = program
    .command('serve')
    .summary('answer each transaction with a decision, over HTTP')
    .description('Answer POST /v1/decide with the decision for a JSON transaction, and print alerts.');
  addRuleOptions(command);
  const { options } = addInputOptions(command.createCommand(), { live: true });
  for (const option of options) if (REQUEST_FLAGS.includes(option.long ?? '')) command.addOption(option);
  command
    .optionsGroup('Time:')
    .option(
      '--max-ahead <duration>',
      'refuse transactions dated further past the clock (default: 5m)',
      durationValue,
    );
  addWatchOptions(
    addAlertFormatOptions(addAlertOptions(command)),
    'where to listen (default: 127.0.0.1:8080)',
  )
    .option(
      '--checkpoint <folder>',
      'keep all state there, with every answered transaction, and resume from it',
    )
    .option('--checkpoint-every <duration>', 'time between snapshots (default: 1m)', durationValue)
    .addHelpText('after', EXAMPLES)
    .action(async () => finish(await serve(command)));
}
