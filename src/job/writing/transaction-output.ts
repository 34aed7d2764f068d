import type { Transaction } from '../../model/transaction.js';
import {
  type ExtraValue,
  type TransactionFormatName,
  type TransactionStyle,
  transactionFormat,
} from '../../output/transaction-format.js';
import { transactionTable } from '../../output/transaction-table.js';
import type { ByteSink, TextSink } from './destination.js';
import { prepareParquetOutput } from './parquet-output.js';

/** Writes the header, and returns what writes a row. */
type StartWriting = (
  sink: TextSink & ByteSink,
  style: TransactionStyle,
) => (row: Transaction, extras?: readonly ExtraValue[]) => void;

/** Call it before the run, with the paths as the user gave them. */
export async function prepareTransactionOutput(
  name: TransactionFormatName,
  out: string | undefined,
  rejectsPath?: string,
): Promise<StartWriting> {
  if (name !== 'parquet') {
    return (sink, style) => {
      const format = transactionFormat(name, style);
      sink.writeHeader(format.header);
      return (row, extras) => sink.write(format.line(row, extras));
    };
  }
  const startTable = await prepareParquetOutput(out, rejectsPath);
  return (sink, style) => {
    const { columns, values } = transactionTable(style);
    const table = startTable(sink, columns);
    return (row, extras) => table.add(values(row, extras));
  };
}
