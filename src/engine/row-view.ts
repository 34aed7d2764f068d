import type { Value } from '../language/tree.js';
import type { Fields, Transaction } from '../model/transaction.js';
import type { Frame } from './expressions/frame.js';
import { FeatureTable } from './feature-table.js';
import type { EvaluatedRow } from './observers.js';
import type { Plan } from './plan.js';
import type { PreparedRows } from './prepared-rows.js';

/** One prepared row after another, with no allocation unless its fields are asked for. */
export class RowView implements EvaluatedRow {
  row = 0;
  private readonly frame: Frame;
  private readonly prepared: PreparedRows;
  private features: FeatureTable | undefined;
  private measures: readonly Float64Array[] = [];
  private measuredVersion = -1;

  constructor(private readonly plan: Plan) {
    this.frame = plan.compiler.frame;
    this.prepared = plan.sets[0];
  }

  feature(index: number): Value {
    this.features ??= new FeatureTable(this.plan);
    return this.features.valueAt(index, this.row);
  }

  copyMeasures(into: Float32Array, offset: number): void {
    if (this.measuredVersion !== this.frame.all.version) {
      const rows = this.prepared.wanted.select();
      this.measures = this.plan.measures.map((column) => column.evaluate(rows));
      this.measuredVersion = this.frame.all.version;
    }
    const { measures, row } = this;
    for (let index = 0; index < measures.length; index++) into[offset + index] = measures[index][row];
  }

  asRead(): Transaction {
    return this.frame.rows.transaction(this.row, true);
  }

  get accountId(): string {
    return this.frame.rows.account(this.row);
  }

  get timestamp(): number {
    return this.frame.timestamps[this.row];
  }

  get amount(): number {
    return this.prepared.amount(this.row);
  }

  get label(): boolean | undefined {
    return this.frame.rows.label(this.row);
  }

  get fields(): Fields {
    return this.prepared.transaction(this.row).fields;
  }

  get file(): string {
    return this.frame.rows.file(this.row);
  }

  get line(): number {
    return this.frame.rows.line(this.row);
  }
}
