import type { Feature } from '../../language/tree.js';
import type { AlertValue } from '../../model/alert.js';
import { bareRecord } from '../../model/transaction.js';
import { type Column, decode } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import { showExactly } from '../expressions/explain.js';
import type { RuleNode } from '../expressions/scope.js';
import type { Selection } from '../expressions/selection.js';
import type { Dictionary } from '../state/dictionary.js';

/** A rule's features by name. */
export class FeatureValues {
  readonly columns: readonly Column[];
  private readonly texts: Dictionary;
  readonly names: readonly string[];

  constructor(features: readonly Feature[], columns: readonly Column[], compiler: Compiler) {
    this.texts = compiler.texts;
    this.columns = columns.map((column, index) =>
      features[index].aggregate === 'stddev' ? compiler.rounded(column) : column,
    );
    this.names = features.map(({ name }) => name);
  }

  columnOf(node: RuleNode): Column {
    return this.columns[this.names.indexOf((node as RuleNode & { type: 'feature' }).name)];
  }

  at(selection: Selection, row: number): Record<string, AlertValue> {
    const { names, columns } = this;
    const values = bareRecord<AlertValue>();
    for (let index = 0; index < names.length; index++)
      values[names[index]] = decode(columns[index].evaluate(selection)[row], columns[index].kind, this.texts);
    return values;
  }

  /** `total = 10.50, purchases = 2` */
  explain(selection: Selection, row: number): string {
    const values = this.at(selection, row);
    return this.names.map((name) => `${name} = ${showExactly(values[name])}`).join(', ');
  }
}
