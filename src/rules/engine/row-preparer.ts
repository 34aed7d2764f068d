import type { Compiler } from '../../engine/expressions/compiler.js';
import { type Evaluate, Frame } from '../../engine/expressions/frame.js';
import type { DerivedColumn, Expression } from '../../language/tree.js';
import { counted } from '../../model/text.js';
import { bareRecord, type Transaction } from '../../model/transaction.js';

type Draft = { -readonly [K in keyof Transaction]: Transaction[K] };

/** Adds a row's derived columns to its fields, and applies `--where`. */
export class RowPreparer {
  private readonly frame = new Frame();
  private readonly columns: readonly { readonly name: string; readonly evaluate: Evaluate }[];
  private readonly isWanted: (frame: Frame) => boolean;
  private rowsWithoutAmount = 0;
  private firstWithoutAmount = '';

  constructor(columns: readonly DerivedColumn[], where: Expression | null, compiler: Compiler) {
    this.columns = columns.map(({ name, value }) => ({ name, evaluate: compiler.value(value) }));
    this.isWanted = compiler.condition(where);
  }

  /** Null for a row to skip. */
  prepare(original: Transaction): Transaction | null {
    const { frame } = this;
    frame.row = original;
    if (this.columns.length > 0 && !this.derive(original)) return null;
    return this.isWanted(frame) ? frame.row : null;
  }

  warnings(): string[] {
    if (this.rowsWithoutAmount === 0) return [];
    return [
      `skipped ${counted(this.rowsWithoutAmount, 'row')} whose redefined amount is null (first at ${this.firstWithoutAmount}); give it a fallback with coalesce`,
    ];
  }

  private derive(original: Transaction): boolean {
    const fields = Object.assign(bareRecord<string | null>(), original.fields);
    const row: Draft = { ...original, fields };
    this.frame.row = row;
    for (const { name, evaluate } of this.columns) {
      const value = evaluate(this.frame);
      if (name !== 'amount') fields[name] = value === null || value === '' ? null : String(value);
      else if (value !== null) row.amount = value as number;
      else {
        if (this.rowsWithoutAmount++ === 0) this.firstWithoutAmount = `${row.file}:${row.line}`;
        return false;
      }
    }
    return true;
  }
}
