import type { Command } from 'commander';
import { NO_RULES, type RuleSet } from '../engine/rule-set.js';
import { prepareTransactionOutput } from '../job/writing/transaction-output.js';
import { formatByEnding } from '../output/transaction-format.js';
import type { Finish } from './exit-codes.js';
import { addInputOptions, FILES_HELP, inputSettings } from './input-options.js';
import { commaList, whereValue } from './option-values.js';
import { addRowOutputOptions, type RowOutputFlags } from './row-output-options.js';
import { runCommand } from './run-command.js';

const EXAMPLES = `
Examples:
  fraudctl convert export.csv | head -3
  fraudctl convert statement.csv --account none --negatives spend --out clean.csv
  fraudctl convert june.csv july.csv --keep merchant,country --mask --out both.ndjson
  fraudctl convert export.csv --out clean.parquet`;

interface ConvertFlags extends RowOutputFlags {
  keep?: string[];
  seq?: boolean;
  where?: string;
}

async function rowFilter(where: string | undefined): Promise<RuleSet> {
  if (where === undefined) return NO_RULES;
  const [{ programRules }, { loadRuleTexts }] = await Promise.all([
    import('../engine/bind-program.js'),
    import('../language/load.js'),
  ]);
  return programRules(loadRuleTexts([], { where }));
}

async function convert(command: Command, files: readonly string[]): Promise<number> {
  const { out, format: formatName = formatByEnding(out), keep, seq, where } = command.opts<ConvertFlags>();
  const input = inputSettings(command, files);
  const startWriting = await prepareTransactionOutput(formatName, out, input.rejectsPath);
  const lateFields = new Set<string>();
  const { exitCode, terminal } = await runCommand(command, {
    settings: {
      ...input,
      rules: await rowFilter(where),
      keep: keep ?? 'all',
      readsLabel: true,
      findsNumbers: true,
      checksOrderFirst: true,
      outputPaths: [out],
    },
    start({ columns, keep: kept, open }, terminal) {
      const hasLabel = columns.labelColumns.length > 0;
      const mayGrow = keep === undefined && columns.inputs.some(({ complete }) => !complete);
      const write = startWriting(open(out), {
        columns: kept,
        allFields: mayGrow,
        hasLabel,
        seq,
        mask: input.mask,
      });
      const known = new Set(kept);
      return {
        row(row) {
          write(row);
          if (!mayGrow || formatName === 'ndjson') return;
          for (const name in row.fields) if (!known.has(name) && lateFields.size < 10) lateFields.add(name);
        },
        drain: async () => {
          if (out === undefined && process.stdout.isTTY) terminal.clearProgress();
        },
      };
    },
  });
  if (lateFields.size > 0) {
    terminal.warn(
      `fields that came after the ${formatName === 'csv' ? 'header was written' : 'columns were chosen'} are left out: ${[...lateFields].join(', ')}; name them with --keep, or write NDJSON`,
    );
  }
  return exitCode;
}

export function addConvert(program: Command, finish: Finish): void {
  const command = program
    .command('convert')
    .summary('write transactions as they were understood')
    .description('Write the rows as they were understood, in the order that detect would evaluate them.')
    .argument('[files...]', FILES_HELP);
  addRowOutputOptions(addInputOptions(command, { live: true }))
    .option('--keep <columns>', 'of the other columns, write only these', commaList)
    .option('--where <expression>', 'write only the rows that meet this', whereValue)
    .option('--seq', 'add a column that numbers the rows, by which Flink orders equal times')
    .addHelpText('after', EXAMPLES)
    .action(async (files: string[]) => finish(await convert(command, files)));
}
