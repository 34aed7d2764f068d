import { type Command, Option } from 'commander';
import { type Client, inSession } from '../flink/client.js';
import { warningsOf } from '../flink/differences.js';
import { Endpoint } from '../flink/gateway/endpoint.js';
import type { FlinkJob } from '../flink/job.js';
import { onCluster, waitForEnd } from '../flink/job-control.js';
import { withPooling } from '../flink/pooling.js';
import { replaceJob } from '../flink/replace.js';
import { stream, submit } from '../flink/run.js';
import { addJobSecrets } from '../flink/secrets.js';
import { compileJob } from '../flink/sql/script.js';
import { type Statement, scriptText } from '../flink/sql/statement.js';
import { UserError } from '../model/errors.js';
import { Secrets } from '../model/secrets.js';
import { ALERT_FORMATS } from '../output/alert-format.js';
import { maskCards, NO_MASK } from '../output/mask.js';
import { EXIT, type Finish } from './exit-codes.js';
import { flinkJob } from './flink-job.js';
import { addFlinkOptions } from './flink-options.js';
import { checkedOutputs } from './flink-outputs.js';
import { ResultWriter, type StreamFlags } from './flink-stream.js';
import { Interruption } from './interruption.js';
import { jsonOption, refuseFlags } from './option-values.js';
import { Terminal } from './terminal.js';

const SQL_EXAMPLES = `
  fraudctl flink sql --source rows.ndjson --sink alerts
  fraudctl flink sql --rules cards --source kafka://localhost:9092/payments --sample rows.ndjson \\
    --sink kafka://localhost:9092/alerts --max-delay 5s --out job.sql`;

const RUN_EXAMPLES = `
  fraudctl flink run --gateway http://localhost:8083 --source rows.ndjson --rules cards
  fraudctl flink run --gateway http://localhost:8083 --source kafka://localhost:9092/payments \\
    --sink kafka://localhost:9092/alerts --parallelism 2 --set state.backend.type=rocksdb
  fraudctl flink run --gateway http://localhost:8083 --source kafka://localhost:9092/payments \\
    --sink kafka://localhost:9092/alerts --rules more.yaml --replace JOB_ID`;

interface RunFlags extends StreamFlags {
  gateway: string;
  wait?: boolean;
  replace?: string;
}

interface Compiled {
  readonly job: FlinkJob;
  readonly statements: readonly Statement[];
}

async function compile(command: Command, terminal: Terminal, secrets: Secrets): Promise<Compiled> {
  const job = await flinkJob(command, terminal);
  const statements = compileJob(job);
  for (const warning of warningsOf(job)) terminal.warn(warning);
  addJobSecrets(secrets, job);
  return { job, statements };
}

async function print(text: string, flags: RunFlags, terminal: Terminal): Promise<void> {
  const outputs = checkedOutputs(flags, terminal);
  try {
    const destination = outputs.open(flags.out);
    destination.write(text);
    await destination.flush();
  } finally {
    outputs.close();
  }
}

const OWNER_ONLY_UMASK = 0o077;

async function printScript(command: Command): Promise<number> {
  const flags = command.opts<RunFlags>();
  if (flags.sink === undefined) refuseFlags(command, ['--rejects'], 'goes with --sink; add that');
  const terminal = await Terminal.open({ quiet: flags.quiet });
  const secrets = new Secrets();
  const { statements } = await compile(command, terminal, secrets);
  if (!secrets.isEmpty) {
    terminal.warn('the script holds the secrets that you gave; keep it as you keep them');
    process.umask(OWNER_ONLY_UMASK);
  }
  await print(scriptText(statements), flags, terminal);
  return EXIT.done;
}

async function runJob(command: Command): Promise<number> {
  const flags = command.opts<RunFlags>();
  if (flags.sink === undefined) {
    refuseFlags(command, ['--wait'], 'goes with --sink; without one, the command waits anyway');
    refuseFlags(command, ['--replace'], "goes with --sink; name the old job's");
    if (/^[a-z][\w+.-]+:\/\//i.test(flags.rejects ?? '')) {
      throw new UserError('with no --sink, --rejects is a file on this machine; name one, or add --sink');
    }
  } else {
    const forTerminal = ['--format', '--json', '--out', '--mask', '--fail-on-alert'];
    refuseFlags(command, forTerminal, 'is for alerts that come to the terminal; leave it or --sink out');
    if (flags.replace !== undefined && !/^[\da-f]{32}$/.test(flags.replace)) {
      throw new UserError('--replace takes the 32 characters that flink run printed as the job id');
    }
  }
  const terminal = await Terminal.open({ quiet: flags.quiet, mask: flags.mask ? maskCards : NO_MASK });
  const secrets = new Secrets();
  const stopper = new AbortController();
  const { notice, warn } = terminal;
  const endpoint = new Endpoint(flags.gateway, secrets, { warn, stop: stopper.signal });
  const { job, statements } = await compile(command, terminal, secrets);

  const interruption = new Interruption();
  interruption.includeHangup();
  interruption.signal.addEventListener('abort', () => stopper.abort());
  const client: Client = { endpoint, stop: stopper.signal, notice, warn };
  const exitCode = await (job.sinks
    ? runToSink(client, job, flags, terminal)
    : runToTerminal(client, statements, flags, terminal));
  return interruption.exitCode ?? exitCode;
}

async function runToSink(
  client: Client,
  job: FlinkJob,
  flags: RunFlags,
  terminal: Terminal,
): Promise<number> {
  const start = async (final: FlinkJob): Promise<string | undefined> => {
    const statements = compileJob(await withPooling(client, final));
    return inSession(client, (session) => submit(client, session, statements));
  };
  const jobId = await (flags.replace === undefined
    ? start(job)
    : replaceJob(client, job, flags.replace, start));
  if (jobId === undefined) return EXIT.done;
  await print(`${jobId}\n`, flags, terminal);
  if (flags.wait) await onCluster(client, job, (session) => waitForEnd(client, session, jobId));
  if (client.stop.aborted) terminal.warn(`job ${jobId} goes on running on Flink`);
  else
    terminal.say(
      flags.wait
        ? 'the job has finished'
        : `the job is submitted, and runs on without this command; a wrong topic or broker shows only in Flink's REST API, at /jobs/${jobId}/exceptions`,
    );
  return EXIT.done;
}

async function runToTerminal(
  client: Client,
  statements: readonly Statement[],
  flags: RunFlags,
  terminal: Terminal,
): Promise<number> {
  const writer = await ResultWriter.open(flags, terminal);
  try {
    await inSession(client, (session) => stream(client, session, statements, writer));
    return await writer.finish();
  } finally {
    writer.close();
  }
}

export function addFlink(program: Command, finish: Finish): void {
  const flink = program
    .command('flink')
    .summary('run the same rules on Apache Flink')
    .description('Compile rules to Flink SQL, and run them through a SQL Gateway.')
    .addHelpText('after', `\nExamples:${SQL_EXAMPLES}${RUN_EXAMPLES}`);

  const sql = flink
    .command('sql')
    .summary('print the rules as a Flink SQL script')
    .description('Print the rules as a complete Flink SQL script. With no --sink it ends in a query.');
  addFlinkOptions(sql)
    .option('-o, --out <file>', 'write there instead of to standard output')
    .addHelpText('after', `\nExamples:${SQL_EXAMPLES}`)
    .action(async () => finish(await printScript(sql)));

  const run = flink
    .command('run')
    .summary("run the rules through Flink's SQL Gateway")
    .description(
      'Submit the rules to Flink and print the job id. With no --sink, print the alerts until Ctrl-C.',
    )
    .requiredOption('--gateway <url>', "the SQL Gateway's REST address")
    .option('--wait', 'with a sink: stay until the job ends, and exit with 2 if it fails')
    .option('--replace <job-id>', 'stop that job, and take up its alerts with these rules');
  addFlinkOptions(run)
    .option('-o, --out <file>', 'write alerts there instead of to standard output')
    .addOption(
      new Option('--format <format>', 'how alerts are written (default: log)').choices(ALERT_FORMATS),
    )
    .addOption(jsonOption())
    .option('--mask', 'show only the last four digits of card-like numbers')
    .option('--fail-on-alert', 'exit with 1 if there was an alert')
    .addHelpText('after', `\nExamples:${RUN_EXAMPLES}`)
    .action(async () => finish(await runJob(run)));
}
