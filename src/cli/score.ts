import type { Command } from 'commander';
import { featureColumns } from '../engine/feature-table.js';
import type { LabelLookup } from '../engine/label-lookup.js';
import type { EvaluatedRow } from '../engine/observers.js';
import type { Match } from '../engine/results.js';
import { prepareTransactionOutput } from '../job/writing/transaction-output.js';
import { fieldOf, type Transaction } from '../model/transaction.js';
import {
  type ExtraColumn,
  type ExtraValue,
  formatByEnding,
  OutputNames,
} from '../output/transaction-format.js';
import type { Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, inputSettings } from './input-options.js';
import { commaList, timeValue } from './option-values.js';
import { addRowOutputOptions, type RowOutputFlags } from './row-output-options.js';
import { addRuleOptions, loadRules } from './rule-options.js';
import { runCommand } from './run-command.js';

const EXAMPLES = `
Examples:
  fraudctl score export.csv --rules rules.yaml | head -3
  fraudctl score export.csv --rules features.yaml --keep merchant --out training.parquet`;

const VERDICT_COLUMNS: readonly ExtraColumn[] = [
  { name: 'score', kind: 'number' },
  { name: 'decision', kind: 'text' },
  { name: 'rules', kind: 'list' },
];
const NO_RULE: readonly string[] = [];

interface ScoreFlags extends RowOutputFlags {
  keep?: string[];
  from?: string;
  timezone?: string;
}

/** A detector may match a row several times. */
function idsOf(matches: readonly Match[]): readonly string[] {
  return matches.length === 0 ? NO_RULE : [...new Set(matches.map(({ rule }) => rule))];
}

function labelledBy(labels: LabelLookup, row: EvaluatedRow): Transaction {
  const { accountId, timestamp, amount, fields, file, line } = row;
  const label = labels.isFraud(fieldOf(row, labels.idColumn) ?? '');
  return { accountId, timestamp, amount, label, fields, file, line };
}

async function score(command: Command, files: readonly string[]): Promise<number> {
  const { out, format = formatByEnding(out), keep = [], from, timezone } = command.opts<ScoreFlags>();
  const input = inputSettings(command, files);
  const fromMs = from === undefined ? Number.NEGATIVE_INFINITY : timeValue('--from', from, timezone);
  const startWriting = await prepareTransactionOutput(format, out, input.rejectsPath);
  const rules = await loadRules(command);
  const { labels } = rules;
  const hidden = labels === undefined || keep.includes(labels.idColumn) ? [] : [labels.idColumn];
  const { exitCode } = await runCommand(command, {
    settings: {
      ...input,
      rules,
      keep: [...keep, ...hidden],
      readsLabel: true,
      checksOrderFirst: true,
      outputPaths: [out],
    },
    start({ columns, rules: bound, keep: kept, open }, terminal) {
      const features = featureColumns(bound);
      const names = new OutputNames(
        VERDICT_COLUMNS.map(({ name }) => name),
        features.map(({ name }) => name),
      );
      const write = startWriting(open(out), {
        columns: kept.slice(0, kept.length - hidden.length),
        hasLabel: labels !== undefined || columns.labelColumns.length > 0,
        mask: input.mask,
        extras: [...features.map(({ name, kind }) => ({ name: names.of(name), kind })), ...VERDICT_COLUMNS],
      });
      const values: ExtraValue[] = [];
      return {
        evaluated(row, matches, _isScored, { score, decision }) {
          if (row.timestamp < fromMs) return;
          let index = 0;
          for (; index < features.length; index++) values[index] = row.feature(index);
          values[index++] = score;
          values[index++] = decision;
          values[index] = idsOf(matches);
          write(labels === undefined ? row : labelledBy(labels, row), values);
        },
        drain: async () => {
          if (out === undefined && process.stdout.isTTY) terminal.clearProgress();
        },
      };
    },
  });
  return exitCode;
}

export function addScore(program: Command, finish: Finish): void {
  const command = program
    .command('score')
    .summary("write each transaction's features, score and decision")
    .description(
      'Write a row for each transaction, in time order, with every feature, the score and the decision.',
    )
    .argument('[files...]', FILES_HELP);
  addRowOutputOptions(addInputOptions(addRuleOptions(command), { live: true }))
    .option('--keep <columns>', 'write these columns of the input too', commaList)
    .option('--from <time>', 'earlier rows only build state')
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await score(command, files)));
}
