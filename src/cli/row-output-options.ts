import { type Command, Option } from 'commander';
import { TRANSACTION_FORMATS, type TransactionFormatName } from '../output/transaction-format.js';

export interface RowOutputFlags {
  out?: string;
  format?: TransactionFormatName;
}

/** For a command that writes a row for each transaction. */
export function addRowOutputOptions(command: Command): Command {
  return command
    .option('-o, --out <file>', 'write there instead of to standard output')
    .addOption(
      new Option('--format <format>', "default: by --out's ending, else ndjson").choices(TRANSACTION_FORMATS),
    );
}
