import { Argument, type Command, Option } from 'commander';
import { defaultRate, generateRows, paced, SCENARIOS } from '../generate/scenarios.js';
import {
  GENERATE_DEFAULTS,
  MAX_ACCOUNTS,
  MAX_FRAUD_RATE,
  MAX_SEED,
  SCENARIO_NAMES,
  type ScenarioName,
} from '../generate/settings.js';
import { Outputs } from '../job/writing/outputs.js';
import { prepareTransactionOutput } from '../job/writing/transaction-output.js';
import { counted, formatCount } from '../model/text.js';
import {
  formatByEnding,
  TRANSACTION_FORMATS,
  type TransactionFormatName,
} from '../output/transaction-format.js';
import { EXIT, type Finish } from './exit-codes.js';
import { Interruption } from './interruption.js';
import { durationValue, positiveValue, refuseFlags, timeValue, wholeValue } from './option-values.js';
import { shareValue } from './share-value.js';
import { Terminal } from './terminal.js';

const EXAMPLES = `
Examples:
  fraudctl generate | fraudctl detect
  fraudctl generate cards --count 100000 --seed 7 --out cards.csv
  fraudctl generate cards --count 200000 | fraudctl backtest - --rules cards
  fraudctl generate transfers --count 200000 | fraudctl backtest - --rules transfers
  fraudctl generate cards --rate 50 --disorder 5m --duplicates 1%`;

interface GenerateFlags {
  count?: number;
  seed?: number;
  rate?: number;
  start?: string;
  accounts?: number;
  fraudRate?: number;
  disorder?: number;
  duplicates?: number;
  out?: string;
  format?: TransactionFormatName;
  quiet?: boolean;
}

async function generate(command: Command, scenario: ScenarioName): Promise<number> {
  const flags = command.opts<GenerateFlags>();
  const { count, seed, accounts, fraudRate, start, out, quiet } = flags;
  if (scenario === 'walkthrough') {
    refuseFlags(
      command,
      ['--accounts', '--fraud-rate'],
      'is for the cards, transfers and checkout scenarios; name one, as in fraudctl generate cards',
    );
  }
  const rows = generateRows(scenario, {
    count,
    seed,
    accounts,
    fraudRate,
    startMs: start === undefined ? undefined : timeValue('--start', start),
    disorderMs: flags.disorder,
    duplicateRate: flags.duplicates,
  });
  const rate = flags.rate ?? defaultRate(scenario, count);
  const { columns, labelColumns } = SCENARIOS[scenario];
  const hasLabel = labelColumns.length > 0;
  const startWriting = await prepareTransactionOutput(flags.format ?? formatByEnding(out), out);

  const terminal = await Terminal.open({ quiet });
  const interruption = new Interruption();
  const outputs = new Outputs(terminal.warn);
  const sink = outputs.open(out);
  // In a pipeline, the terminal belongs to the command that reads the rows.
  const reports = sink.isFile;
  if (reports && count === undefined)
    terminal.notice('with no --count the stream is endless; Ctrl-C ends it');
  let written = 0;
  let frauds = 0;
  try {
    const write = startWriting(sink, { columns, hasLabel });
    for await (const batch of paced(rows, rate, interruption.signal)) {
      for (const row of batch) {
        write(row);
        if (row.label) frauds++;
      }
      written += batch.length;
      await sink.flush();
      if (reports) terminal.progress({ rows: written, share: count && Math.min(1, written / count) });
    }
    await sink.flush();
  } finally {
    terminal.clearProgress();
    outputs.close();
  }
  const labels = hasLabel ? `, ${formatCount(frauds)} of them synthetic fraud` : '';
  if (reports) terminal.say(`${counted(written, 'row')} written${labels}`);
  return interruption.exitCode ?? EXIT.done;
}

export function addGenerate(program: Command, finish: Finish): void {
  const { seed, accounts, fraudRate } = GENERATE_DEFAULTS;
  const command: Command = program
    .command('generate')
    .summary('write a synthetic stream of transactions')
    .description(
      'Write a seeded, synthetic stream. walkthrough is a cycle of 50 rows with one alert in it; ' +
        'cards, transfers and checkout are labelled populations with attacks and innocent look-alikes.',
    )
    .addArgument(new Argument('[scenario]', 'what to write').choices(SCENARIO_NAMES).default('walkthrough'))
    .option('--count <rows>', 'how many, all at once (default: endless)', wholeValue(0))
    .option(
      '--seed <number>',
      `the same seed gives the same bytes (default: ${seed})`,
      wholeValue(0, MAX_SEED),
    )
    .option(
      '--rate <rows>',
      `rows a second (default with no --count: ${defaultRate('walkthrough')}, for the others ${defaultRate('cards')})`,
      positiveValue,
    )
    .option('--start <time>', 'when the stream begins (default: 2019-01-01)')
    .optionsGroup('The labelled scenarios:')
    .option('--accounts <count>', `how many customers (default: ${accounts})`, wholeValue(1, MAX_ACCOUNTS))
    .option(
      '--fraud-rate <share>',
      `the share of rows that are fraud (default: ${fraudRate})`,
      shareValue(MAX_FRAUD_RATE),
    )
    .optionsGroup('Faults of delivery:')
    .option('--disorder <duration>', 'each row arrives up to this much late', durationValue)
    .option('--duplicates <share>', 'this share of the rows is sent twice', shareValue(1))
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'write there instead of to standard output')
    .addOption(
      new Option('--format <format>', "default: by --out's ending, else ndjson").choices(TRANSACTION_FORMATS),
    )
    .option('-q, --quiet', 'say only warnings and errors')
    .addHelpText('after', EXAMPLES)
    .action(async (scenario: ScenarioName) => finish(await generate(command, scenario)));
}
