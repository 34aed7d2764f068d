import type { Wanted } from '../../formats/plan.js';
import { defaultRate, generateRows, paced, rowsAfter, SCENARIOS } from '../../generate/scenarios.js';
import { LabelCode } from '../../model/batch.js';
import { BatchBuilder } from '../../model/batch-builder.js';
import type { Transaction } from '../../model/transaction.js';
import { isoTime } from '../../output/time-text.js';
import type { Feed, RowSink } from '../order/feed.js';
import type { Source } from '../settings.js';
import type { Offer } from './needs.js';

type GeneratorSource = Extract<Source, { kind: 'generator' }>;

function fieldOf(row: Transaction, name: string): string {
  if (name === 'timestamp') return isoTime(row.timestamp);
  return String(
    (name === 'accountId' || name === 'amount' || name === 'label' ? row[name] : row.fields[name]) ?? '',
  );
}

/** A scenario's rows, as if they came through a pipe. */
export class GeneratorFeed implements Feed {
  readonly isAtRest = true;
  readonly offer: Offer;
  /** Rows handed on so far. Set it before the first load to pass over that many. */
  taken = 0;
  private readonly stopper = new AbortController();
  private readonly batches: AsyncGenerator<Transaction[]>;
  private readonly builder = new BatchBuilder();
  private loaded: Transaction[] = [];

  constructor(
    { scenario, options, rowsPerSecond }: GeneratorSource,
    private readonly wanted: () => Wanted,
  ) {
    const rate = rowsPerSecond ?? defaultRate(scenario, options.count);
    this.batches = paced(
      rowsAfter(generateRows(scenario, options), () => this.taken),
      rate,
      this.stopper.signal,
    );
    const { columns: others, labelColumns } = SCENARIOS[scenario];
    const columns = ['accountId', 'timestamp', 'amount', ...labelColumns.slice(0, 1), ...others];
    this.offer = { inputs: [{ name: scenario, columns, complete: true }], labelColumns, others };
  }

  async load(): Promise<boolean> {
    const { done, value } = await this.batches.next();
    if (!done) this.loaded = value;
    return !done;
  }

  deliver(sink: RowSink): void {
    const { builder } = this;
    const { fieldNames, label } = this.wanted();
    for (const row of this.loaded) {
      builder.rows.timestamps[builder.size] = row.timestamp;
      builder.rows.amounts[builder.size] = row.amount;
      builder.setAccount(row.accountId);
      for (const name of fieldNames) builder.addValue(fieldOf(row, name));
      builder.endRow(
        row.line,
        !label || row.label === undefined
          ? LabelCode.Unknown
          : row.label
            ? LabelCode.Fraud
            : LabelCode.Genuine,
      );
    }
    this.taken += this.loaded.length;
    sink.rows(builder.finish(), 0, this.loaded.length);
  }

  close(): void {
    this.stopper.abort();
  }
}
