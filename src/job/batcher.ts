import type { Engine } from '../engine/engine.js';
import { MAX_ROWS } from '../engine/kernels/assembly/layout.js';
import { BatchRows } from '../engine/rows/batch-rows.js';
import { ObjectRows } from '../engine/rows/object-rows.js';
import type { Rows } from '../engine/rows/rows.js';
import type { Batch } from '../model/batch.js';
import { BatchBuilder } from '../model/batch-builder.js';
import type { RowDecoder } from '../model/row-decoder.js';
import type { Transaction } from '../model/transaction.js';

/** For fewer rows, copying them into a larger batch is quicker than pushing them to the engine. */
const FEWEST_ROWS_TO_PUSH = 64;

/**
 * Feeds the engine. Merged files and held rows come a few at a time, and are gathered into batches first. Rows
 * wait here until `flush` or `advanceTo`, which the run calls before it waits for anything.
 */
export class Batcher {
  private readonly builder = new BatchBuilder();
  private objects: Transaction[] = [];

  constructor(
    readonly engine: Engine,
    readonly decoder: RowDecoder,
  ) {}

  addRows(batch: Batch, from: number, to: number): void {
    const { builder } = this;
    if (to - from >= FEWEST_ROWS_TO_PUSH || to - from === batch.size) {
      this.flush();
      this.push(new BatchRows(this.decoder, batch, from, to));
      return;
    }
    if (this.objects.length > 0 || builder.size + to - from > MAX_ROWS) this.flush();
    for (let row = from; row < to; row++) builder.copyRow(batch, row);
  }

  addObject(row: Transaction): void {
    if (this.builder.size > 0 || this.objects.length === MAX_ROWS) this.flush();
    this.objects.push(row);
  }

  flush(): void {
    const { builder, objects } = this;
    if (builder.size > 0) {
      const batch = builder.finish();
      this.push(new BatchRows(this.decoder, batch, 0, batch.size));
      batch.release();
    } else if (objects.length > 0) {
      this.objects = [];
      this.push(new ObjectRows(objects));
    }
  }

  advanceTo(time: number): void {
    this.flush();
    this.engine.advanceTo(time);
  }

  private push(rows: Rows): void {
    this.engine.bound.preparation.labels?.lookup.refresh();
    this.engine.push(rows);
  }
}
