import type { Expression, Kind } from '../../language/tree.js';
import type { Transaction } from '../../model/transaction.js';
import { type Column, ComputedColumn } from '../expressions/column.js';
import { Compiler } from '../expressions/compiler.js';
import type { Scope } from '../expressions/scope.js';
import type { Selection } from '../expressions/selection.js';
import { PreparedRows } from '../prepared-rows.js';
import { ObjectRows } from '../rows/object-rows.js';
import type { Preparation } from '../rule-set.js';
import type { Dictionary } from '../state/dictionary.js';

/** A row that a partial match holds. It is kept whole, so that a changed rule can read other fields of it. */
export class KeptRow {
  /** What later steps read of it. The ids of texts are good until the dictionary's next sweep. */
  values: number[] | undefined = undefined;
  sweeps = 0;

  /** Either the row, or where it is in the batch at hand. */
  constructor(
    readonly timestamp: number,
    private source: Transaction | PreparedRows,
    private readonly row: number = 0,
  ) {}

  /** Many partial matches end within their batch, and never need it. For the others, call it before the next batch. */
  transaction(): Transaction {
    if (this.source instanceof PreparedRows) this.source = this.source.transaction(this.row);
    return this.source;
  }
}

function fromText(text: string, kind: Kind): boolean | number | null {
  if (kind === 'truth') return text === 'true';
  return Number.isFinite(Number(text)) ? Number(text) : null;
}

/** Evaluates one rule's expressions on the rows that it has kept. */
export class KeptRows {
  /** The rows of the partial match that a step's condition is being tried on. */
  matched: readonly KeptRow[] = [];
  /** Its frame holds one kept row, whose derived columns are text among its fields. */
  readonly compiler: Compiler;
  readonly scope: Scope;
  private readonly operands: Column[] = [];

  constructor(
    private readonly texts: Dictionary,
    { warnings, columns }: Preparation,
  ) {
    const compiler = new Compiler(texts);
    this.compiler = compiler;
    this.scope = {
      warnings,
      amount: compiler.amounts,
      isDerived: () => false,
      derived(name) {
        const kind = columns.find((column) => column.name === name)?.value.kind ?? 'text';
        const field = compiler.inputText(name);
        return kind === 'text'
          ? field
          : compiler.applied('kept', kind, (text: string) => fromText(text, kind), [field]);
      },
    };
  }

  load(transaction: Transaction): Selection {
    this.compiler.frame.load(new ObjectRows([transaction]));
    return this.compiler.frame.all;
  }

  /**
   * `operand` as read on the row at that place of `matched`. Evaluate the column on one row at a time, and on a
   * selection that has been filled since `matched` was set.
   */
  columnOf(operand: Expression, place: number): Column {
    const column = this.compiler.value(operand, this.scope);
    const index = this.operands.includes(column)
      ? this.operands.indexOf(column)
      : this.operands.push(column) - 1;
    return new ComputedColumn(this.texts.memory, operand.kind, false, ({ rows }, out) => {
      out[rows[0]] = this.valuesOf(this.matched[place])[index];
    });
  }

  private valuesOf(row: KeptRow): number[] {
    if (row.values === undefined || row.sweeps !== this.texts.sweeps) {
      const one = this.load(row.transaction());
      row.values = this.operands.map((operand) => operand.evaluate(one)[0]);
      row.sweeps = this.texts.sweeps;
    }
    return row.values;
  }
}
