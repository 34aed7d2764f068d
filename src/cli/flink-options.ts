import type { Command } from 'commander';
import { nullWords } from './input-options.js';
import {
  choice,
  commaList,
  delimiterValue,
  durationValue,
  numberValue,
  refuseFlags,
  repeated,
  wholeValue,
} from './option-values.js';
import { addRuleOptions, LABELS_FLAGS } from './rule-options.js';

const MAX_PARALLELISM = 32_768;

/** The options of `detect` that Flink cannot honour, each with the reason. */
const REFUSED: Readonly<Record<string, string>> = {
  '--detector': 'a module is JavaScript, and only rule files become SQL; write it as a rule, or use detect',
  '--labels': 'the file would be read on this machine only; put each label in its row',
  '--dedupe': 'its memory of rows would be state that never expires; drop repeats before the source',
  '--clock': "the script always goes by the rows' times",
  '--late': 'its windows cannot take a late row; raise --max-delay',
};

export interface FlinkFlags {
  source: string;
  sink?: string;
  rejects?: string;
  sample?: string;
  sourceProperty?: string[];
  sinkProperty?: string[];
  rejectsProperty?: string[];
  account?: string;
  time?: string;
  amount?: string;
  sign?: string;
  label?: string;
  fraudValues?: string[];
  null?: string[];
  inputFormat?: 'csv' | 'ndjson';
  delimiter?: string;
  header: boolean;
  cents?: boolean;
  timeFormat?: 'iso' | 'epoch-s' | 'epoch-ms' | 'epoch-us';
  negatives?: 'keep' | 'skip' | 'spend';
  maxDelay?: number;
  idle?: number;
  minScore?: number;
  from?: string;
  group?: string;
  name: string;
  parallelism?: number;
  checkpoint?: string;
  checkpointEvery?: number;
  set?: string[];
  quiet?: boolean;
}

/** What `flink sql` and `flink run` share. */
export function addFlinkOptions(command: Command): Command {
  command
    .optionsGroup('Places (a path, kafka://HOST:PORT/TOPIC, or a .sql file with your own CREATE TABLE):')
    .requiredOption('--source <place>', 'the transactions: CSV, NDJSON or Parquet files, or JSON records')
    .option('--sink <place>', 'where the alerts go, as JSON; a path is a folder')
    .option('--rejects <place>', "where late and malformed rows go (default: the sink's name and -rejects)")
    .option('--source-property <key=value>', "an option of the source's connector (repeatable)", repeated)
    .option('--sink-property <key=value>', "an option of the sink's connector (repeatable)", repeated)
    .option('--rejects-property <key=value>', "an option of the rejects' connector (repeatable)", repeated)
    .option('--group <id>', "commit the source topic's offsets to this consumer group, for lag tools")
    .option(
      '--sample <file>',
      "rows like the source's, to find and check its columns if it is not on this machine",
    );
  addRuleOptions(command)
    .optionsGroup('Fewer alerts:')
    .option(
      '--min-score <score>',
      'a row alerts only when the scores of its matches add up to this',
      numberValue,
    )
    .option('--from <time>', 'earlier rows only build state')
    .optionsGroup('Columns and forms (found in files; otherwise as convert writes them):')
    .option('--account <column>', 'the account; User,Card joins two, and none makes all rows one account')
    .option('--time <column>', 'the time')
    .option('--amount <column>', 'the amount')
    .option('--sign <column>', 'the column that marks credits; Type=credit,refund names its words for them')
    .option('--label <column>', 'whether a row is fraud')
    .option('--fraud-values <words>', 'the labels that mean fraud, if they are not the usual ones', commaList)
    .option(
      '--null <texts>',
      'what means no value (default in CSV: NULL,null,\\N,NaN outside quotes)',
      nullWords,
    )
    .addOption(choice('--input-format <format>', 'what a record is', ['csv', 'ndjson']))
    .option('--delimiter <character>', 'the CSV separator, or tab', delimiterValue)
    .option('--no-header', 'the first row is data')
    .option('--cents', 'amounts count hundredths')
    .addOption(
      choice('--time-format <format>', 'how times are written', ['iso', 'epoch-s', 'epoch-ms', 'epoch-us']),
    )
    .addOption(
      choice('--negatives <how>', 'keep them (default), skip refunds, or read spending as negative', [
        'keep',
        'skip',
        'spend',
      ]),
    )
    .optionsGroup('Time:')
    .option(
      '--max-delay <duration>',
      'how far the watermark trails (default: what files on this machine need, otherwise 0)',
      durationValue,
    )
    .option(
      '--idle <duration>',
      'stop waiting for a partition that is quiet this long; 0 never does (default for a topic: 1m)',
      durationValue,
    )
    .optionsGroup('The job:')
    .option('--name <name>', 'its name on Flink', 'fraudctl')
    .option(
      '--parallelism <count>',
      "subtasks of each step (default: the cluster's)",
      wholeValue(1, MAX_PARALLELISM),
    )
    .option('--checkpoint <folder>', "where Flink keeps its snapshots (default: the cluster's)")
    .option(
      '--checkpoint-every <duration>',
      'time between snapshots (default with a sink: 10s)',
      durationValue,
    )
    .option('--set <key=value>', 'any other Flink setting (repeatable)', repeated)
    .optionsGroup('Output:')
    .option('-q, --quiet', 'say only warnings and errors');
  for (const flag of Object.keys(REFUSED)) {
    if (!command.options.some(({ long }) => long === flag)) command.option(`${flag} <value>`);
  }
  for (const option of command.options) {
    if ([...LABELS_FLAGS, ...Object.keys(REFUSED)].includes(option.long ?? '')) option.hideHelp();
  }
  return command;
}

export function flinkFlags(command: Command): FlinkFlags {
  for (const [flag, reason] of Object.entries(REFUSED))
    refuseFlags(command, [flag], `cannot run on Flink: ${reason}`);
  refuseFlags(command, LABELS_FLAGS, `goes with --labels, which cannot run on Flink: ${REFUSED['--labels']}`);
  return command.opts<FlinkFlags>();
}
