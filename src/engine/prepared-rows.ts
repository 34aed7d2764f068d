import type { DerivedColumn, Value } from '../language/tree.js';
import { bareRecord, type Transaction } from '../model/transaction.js';
import { type Column, decode } from './expressions/column.js';
import type { Compiler } from './expressions/compiler.js';
import type { Filter } from './expressions/filter.js';
import type { Scope } from './expressions/scope.js';
import { MAX_ROWS } from './kernels/assembly/layout.js';
import type { Preparation } from './rule-set.js';

/** Makes an object of a row when that is asked for. */
export interface RowSource {
  transaction(row: number): Transaction;
}

/** The rows at hand as one set of rules sees them: with its derived columns, and without those that it skips. */
export class PreparedRows implements RowSource {
  readonly scope: Scope;
  /** The rows that are not skipped. */
  readonly wanted: Filter;
  private readonly withAmount: Filter;
  private readonly derived: (readonly [name: string, Column])[] = [];
  /** By name and assumed label. */
  private readonly hidden = new Map<string, Column>();
  /** The objects that have been made of the rows at hand, by row number. */
  private readonly made: (Transaction | undefined)[] = new Array(MAX_ROWS).fill(undefined);
  private readonly madeRows: number[] = [];

  constructor(
    readonly preparation: Preparation,
    private readonly compiler: Compiler,
  ) {
    let filter = compiler.allRows;
    let scope = this.scopeWith(compiler.amounts);
    for (const { name, value } of preparation.columns) {
      const column = compiler.whole(compiler.emptyAsNull(compiler.value(value, scope)), filter);
      if (name === 'amount') filter = filter.and(compiler.isPresent(column));
      else this.derived.push([name, column]);
      scope = this.scopeWith(name === 'amount' ? column : scope.amount);
    }
    this.scope = scope;
    this.withAmount = filter;
    this.wanted = filter.and(...compiler.conjuncts(preparation.where, scope));
  }

  /** Call it when the frame has new rows. */
  prepare(): void {
    const { frame } = this.compiler;
    const { lateFields, unknownValues, emptyColumns, withoutAmount } = this.preparation;
    for (const row of this.madeRows) this.made[row] = undefined;
    this.madeRows.length = 0;
    lateFields?.look(this.compiler);
    unknownValues?.look(this.compiler);
    emptyColumns?.look(this.compiler);
    const withAmount = this.withAmount.select();
    // Their unreadable values count on every row, whether a rule reads them or not.
    for (const [, column] of this.derived) column.evaluate(withAmount);
    if (withAmount.size === frame.all.size || frame.isDryRun) return;
    if (withoutAmount.rows === 0) {
      let first = 0;
      while (first < withAmount.size && withAmount.rows[first] === first) first++;
      withoutAmount.firstAt = frame.firstAt(first);
    }
    withoutAmount.rows += frame.all.size - withAmount.size;
  }

  /**
   * A wanted row as an object. Derived columns are text among its fields, so that it outlives a change of the
   * rules.
   */
  transaction(row: number, isRare: boolean = false): Transaction {
    let made = this.made[row];
    if (made !== undefined) return made;
    made = this.withDerived(this.compiler.frame.rows.transaction(row, isRare), this.derivedValues(row));
    this.made[row] = made;
    this.madeRows.push(row);
    return made;
  }

  amount(row: number): number {
    return this.scope.amount.evaluate(this.compiler.frame.all)[row];
  }

  /** Keeps these wanted rows beyond their batch, as bytes where they came as bytes. */
  copyOf(rows: readonly number[]): RowSource {
    const copy = this.compiler.frame.rows.copyOf(rows);
    const derived = this.preparation.columns.length > 0 ? rows.map((row) => this.derivedValues(row)) : [];
    return { transaction: (index) => this.withDerived(copy.transaction(index, false), derived[index]) };
  }

  /** The amount, and then each other derived column; undefined if there are none at all. */
  private derivedValues(row: number): Value[] | undefined {
    if (this.preparation.columns.length === 0) return undefined;
    const values: Value[] = [this.amount(row)];
    for (const [, column] of this.derived)
      values.push(decode(column.evaluate(this.withAmount.select())[row], column.kind, this.compiler.texts));
    return values;
  }

  private withDerived(row: Transaction, values: readonly Value[] | undefined): Transaction {
    if (values === undefined) return row;
    const fields = Object.assign(bareRecord<string | null>(), row.fields);
    for (const [index, [name]] of this.derived.entries())
      fields[name] = values[index + 1] === null ? null : String(values[index + 1]);
    return { ...row, amount: values[0] as number, fields };
  }

  /** It knows the derived columns so far, since a column may only use earlier ones. */
  private scopeWith(amount: Column): Scope {
    const derived = new Map(this.derived);
    return {
      warnings: this.preparation.warnings,
      amount,
      isDerived: (name) => derived.has(name),
      derived: (name, assumedLabel) => derived.get(name) ?? this.hiddenColumn(name, assumedLabel),
    };
  }

  private hiddenColumn(name: string, assumedLabel: Scope['assumedLabel']): Column {
    const { compiler, hidden } = this;
    const signature = `${assumedLabel} ${name}`;
    if (!hidden.has(signature)) {
      const { value } = this.preparation.hiddenColumns.find(
        (column) => column.name === name,
      ) as DerivedColumn;
      hidden.set(
        signature,
        compiler.whole(compiler.value(value, { ...this.scope, assumedLabel }), this.wanted),
      );
    }
    return hidden.get(signature) as Column;
  }
}
