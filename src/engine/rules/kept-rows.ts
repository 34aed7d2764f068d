import type { Expression, Kind } from '../../language/tree.js';
import type { AlertValue } from '../../model/alert.js';
import { bareRecord, type Fields, fieldOf, type Transaction } from '../../model/transaction.js';
import { type Column, ComputedColumn } from '../expressions/column.js';
import { Compiler } from '../expressions/compiler.js';
import type { Scope } from '../expressions/scope.js';
import type { Selection } from '../expressions/selection.js';
import type { PreparedRows, RowSource } from '../prepared-rows.js';
import { ObjectRows } from '../rows/object-rows.js';
import type { Dictionary } from '../state/dictionary.js';
import type { FeatureValues } from './feature-values.js';

type Step = Expression & { type: 'step' };

/** A row that a partial match holds. It is kept whole, so that a changed rule can read other fields of it. */
export class KeptRow {
  /** What later steps read of it. The ids of texts are good until the dictionary's next sweep. */
  values: number[] | undefined = undefined;
  sweeps = 0;
  /** The rule's features at this row, as the fields that its transaction gets for them. */
  features: Fields | undefined = undefined;

  constructor(
    public source: RowSource,
    public row: number,
  ) {}

  static of(transaction: Transaction): KeptRow {
    return new KeptRow({ transaction: () => transaction }, 0);
  }

  /** Lets go of its source. */
  makeObject(): void {
    this.source = KeptRow.of(this.transaction()).source;
  }

  /** Most partial matches come to nothing, and never need it. */
  transaction(): Transaction {
    const row = this.source.transaction(this.row);
    return this.features
      ? { ...row, fields: Object.assign(bareRecord<string | null>(), row.fields, this.features) }
      : row;
  }
}

/** The field in which a kept row has a feature's value. */
export function keptName(feature: string): string {
  return `feature ${feature}`;
}

function fromText(text: string, kind: Kind): boolean | number | null {
  if (kind === 'truth') return text === 'true';
  return Number.isFinite(Number(text)) ? Number(text) : null;
}

/** Keeps rows for one rule, and evaluates its expressions on them. */
export class KeptRows {
  /** The rows of the partial match that a step's condition is being tried on. */
  matched: readonly KeptRow[] = [];
  /** Its frame holds one kept row, whose derived columns are text among its fields. */
  readonly compiler: Compiler;
  readonly scope: Scope;
  /** What later steps read of a row: as columns of this frame, and of the batch that the row comes in. */
  private readonly operands: { readonly ofKept: Column; readonly ofBatch: Column }[] = [];
  private readonly texts: Dictionary;

  constructor(
    private readonly ofBatch: Compiler,
    private readonly prepared: PreparedRows,
    private readonly features: FeatureValues,
  ) {
    const { warnings, columns } = prepared.preparation;
    const compiler = new Compiler(ofBatch.texts);
    this.texts = ofBatch.texts;
    this.compiler = compiler;
    const fromField = (name: string, kind: Kind): Column => {
      const field = compiler.inputText(name);
      return kind === 'text'
        ? field
        : compiler.applied('kept', kind, (text: string) => fromText(text, kind), [field]);
    };
    this.scope = {
      warnings,
      amount: compiler.amounts,
      isDerived: () => false,
      derived: (name) =>
        fromField(name, columns.find((column) => column.name === name)?.value.kind ?? 'text'),
      ofRule: (node) =>
        node.type === 'feature'
          ? fromField(keptName(node.name), node.kind)
          : compiler.value((node as Step).operand, this.scope),
    };
  }

  /** For a rule's steps, score and message. `placeOf` gives a step's last row among those of a partial match. */
  scopeOfBatch(placeOf: (step: number) => number): Scope {
    return {
      ...this.prepared.scope,
      ofRule: (node) =>
        node.type === 'step' ? this.columnOf(node.operand, placeOf(node.step)) : this.features.columnOf(node),
    };
  }

  /** The features as they were at a kept row. */
  featuresOf(row: Transaction): Record<string, AlertValue> {
    const values = bareRecord<AlertValue>();
    for (const [index, name] of this.features.names.entries()) {
      const [text, { kind }] = [fieldOf(row, keptName(name)), this.features.columns[index]];
      values[name] = text === null || kind === 'text' ? text : fromText(text, kind);
    }
    return values;
  }

  /** Keeps the one selected row of the batch at hand. Pass it to `outlast` if it is needed after that batch. */
  keep(one: Selection): KeptRow {
    const row = one.rows[0];
    const kept = new KeptRow(this.prepared, row);
    if (this.features.names.length > 0) {
      const values = Object.entries(this.features.at(one, row));
      kept.features = Object.fromEntries(
        values.map(([name, value]) => [keptName(name), value === null ? null : String(value)]),
      );
    }
    if (this.operands.length === 0) return kept;
    kept.values = this.operands.map(({ ofBatch }) => ofBatch.evaluate(one)[row]);
    kept.sweeps = this.texts.sweeps;
    return kept;
  }

  /** The rows then share one copy, which stays as long as any of them does. */
  outlast(rows: readonly KeptRow[]): void {
    if (rows.length === 0) return;
    const source = this.prepared.copyOf(rows.map(({ row }) => row));
    for (let index = 0; index < rows.length; index++) {
      rows[index].source = source;
      rows[index].row = index;
    }
  }

  load(transaction: Transaction): Selection {
    this.compiler.frame.load(new ObjectRows([transaction]));
    return this.compiler.frame.all;
  }

  /**
   * `operand` as read on the row at that place of `matched`. Evaluate the column on one row at a time, and on a
   * selection that has been filled since `matched` was set.
   */
  private columnOf(operand: Expression, place: number): Column {
    const ofKept = this.compiler.value(operand, this.scope);
    if (!this.operands.some((known) => known.ofKept === ofKept))
      this.operands.push({
        ofKept,
        ofBatch: this.ofBatch.value(
          operand,
          this.scopeOfBatch(() => place),
        ),
      });
    const index = this.operands.findIndex((known) => known.ofKept === ofKept);
    return new ComputedColumn(this.texts.memory, operand.kind, false, ({ rows }, out) => {
      out[rows[0]] = this.valuesOf(this.matched[place])[index];
    });
  }

  private valuesOf(row: KeptRow): number[] {
    if (row.values === undefined || row.sweeps !== this.texts.sweeps) {
      const one = this.load(row.transaction());
      row.values = this.operands.map(({ ofKept }) => ofKept.evaluate(one)[0]);
      row.sweeps = this.texts.sweeps;
    }
    return row.values;
  }
}
