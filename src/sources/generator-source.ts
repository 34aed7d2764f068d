import type { Projection } from '../formats/plan.js';
import type { ChunkSource } from '../formats/rows/chunk.js';
import { defaultRate, generateRows, paced, rowsAfter, SCENARIOS } from '../generate/scenarios.js';
import { type Batch, LabelCode } from '../model/batch.js';
import { BatchBuilder } from '../model/batch-builder.js';
import type { Transaction } from '../model/transaction.js';
import { refuseUnfinishedFiles } from './files/unread-files.js';
import type { Readers } from './reading/readers.js';
import type { SourceChoice, SourceContext } from './source.js';
import { Split } from './split.js';
import { type Stage, StagedSource } from './staged-source.js';

const builder = new BatchBuilder();

function fieldOf(row: Transaction, name: string): string {
  if (name === 'timestamp') return new Date(row.timestamp).toISOString();
  return String(
    (name === 'accountId' || name === 'amount' || name === 'label' ? row[name] : row.fields[name]) ?? '',
  );
}

function batchOf(rows: readonly Transaction[], { fieldNames, label }: Projection): Batch {
  for (const row of rows) {
    builder.rows.timestamps[builder.size] = row.timestamp;
    builder.rows.amounts[builder.size] = row.amount;
    builder.setAccount(row.accountId);
    for (const name of fieldNames) builder.addValue(fieldOf(row, name));
    const code = row.label ? LabelCode.Fraud : LabelCode.Genuine;
    builder.endRow(row.line, label && row.label !== undefined ? code : LabelCode.Unknown);
  }
  return builder.finish();
}

/** A scenario's rows, as if they came through a pipe. */
export class GeneratorSource extends StagedSource {
  constructor(
    private readonly choice: Extract<SourceChoice, { kind: 'generator' }>,
    context: SourceContext,
    readers: Readers,
  ) {
    super(context, readers);
  }

  protected async *read(): AsyncGenerator<Stage> {
    const { context, saved } = this;
    const { scenario, options } = this.choice;
    if (saved !== undefined) refuseUnfinishedFiles(saved.progress, context);
    const { columns: others, labelColumns } = SCENARIOS[scenario];
    const columns = ['accountId', 'timestamp', 'amount', ...labelColumns.slice(0, 1), ...others];
    this.schema = { inputs: [{ name: scenario, columns, complete: true }], labelColumns, others };
    context.names.push(scenario);
    context.requestSnapshot?.();
    // The same options give the same rows, so a checkpoint can go on where it was.
    const key = `generated ${scenario} ${JSON.stringify({ ...options, count: undefined })}`;
    const offset = saved?.progress.generated.get(key) ?? 0;
    yield {
      splits: [new Split(this.chunksAfter(offset), { position: { offset, line: 0, state: {} }, taken: 0 })],
      save: ([{ position, taken }]) => saved?.progress.generated.set(key, position.offset + taken),
    };
  }

  /** An offset counts rows. */
  private chunksAfter(first: number): ChunkSource {
    const { scenario, options, rowsPerSecond = defaultRate(scenario, options.count) } = this.choice;
    const groups = paced(
      rowsAfter(generateRows(scenario, options), first),
      rowsPerSecond,
      this.stopper.signal,
    );
    let offset = first;
    return {
      next: async () => {
        const { done, value } = await groups.next();
        if (done) return null;
        offset += value.length;
        const rows = batchOf(value, this.context.projection());
        return { rows, rejections: [], notes: {}, end: { offset, line: 0, state: {} } };
      },
      close() {},
    };
  }
}
