import { UserError } from '../../model/errors.js';
import type { ParquetTable, TableColumn } from '../../output/parquet-writer.js';
import { type ByteSink, NOT_FOR_A_TERMINAL } from './destination.js';
import { outputPath } from './outputs.js';

/** The table is ended when the sink is closed, so a run that stops early leaves a valid file of the rows so far. */
type StartTable = (sink: ByteSink, columns: readonly TableColumn[]) => Pick<ParquetTable, 'add'>;

/** Call it before the run. It refuses a place that cannot take Parquet, and loads the writer. */
export async function prepareParquetOutput(
  out: string | undefined,
  rejectsPath?: string,
): Promise<StartTable> {
  if (outputPath(out) === undefined) {
    if (process.stdout.isTTY) throw new UserError(NOT_FOR_A_TERMINAL);
    if (rejectsPath !== undefined && outputPath(rejectsPath) === undefined)
      throw new UserError('Parquet and the rejects cannot share standard output; name a file with --out');
  }
  const { ParquetTable } = await import('../../output/parquet-writer.js');
  return (sink, columns) => {
    // The sink may refuse, so it is asked before the first bytes are written.
    sink.endWith(() => table.end());
    const table = new ParquetTable(columns, (bytes) => sink.writeBytes(bytes));
    return table;
  };
}
