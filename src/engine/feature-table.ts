/** Every feature's value at every row, for a command that writes them out or learns from them. */
import type { Kind, Value } from '../language/tree.js';
import { type Column, decode } from './expressions/column.js';
import type { Filter } from './expressions/filter.js';
import { MAX_ROWS } from './kernels/assembly/layout.js';
import type { Plan } from './plan.js';
import { type BoundRules, isWritten } from './rule-set.js';

interface FeatureColumn {
  /** A file's own feature has its name, and a rule's is `RULE.FEATURE`. */
  readonly name: string;
  readonly kind: Kind;
}

/** A period rule's features are not among them, since they have no value at a row. */
export function featureColumns({ rules, preparation }: BoundRules): FeatureColumn[] {
  const ofRules = rules
    .filter(isWritten)
    .flatMap(({ tree }) =>
      tree.type === 'period'
        ? []
        : tree.features.map(({ name, kind }) => ({ name: `${tree.id}.${name}`, kind })),
    );
  return [...preparation.features.map(({ name, kind }) => ({ name, kind })), ...ofRules];
}

/** The values of `featureColumns`, a batch at a time. A rule's features are null at the rows that it does not see. */
export class FeatureTable {
  private readonly sources: { readonly column: Column; readonly rows: Filter }[];
  private readonly values: Float64Array[];
  private version = -1;

  constructor(private readonly plan: Plan) {
    const own = plan.operators.filter(({ output }) => output.origin.set === 0);
    this.sources = [
      ...plan.fileFeatures[0].values.columns.map((column) => ({ column, rows: plan.sets[0].wanted })),
      ...own.flatMap(({ features, seen, rule }) =>
        (features?.values.columns.slice(0, rule.features.length) ?? []).map((column) => ({
          column,
          rows: seen,
        })),
      ),
    ];
    this.values = this.sources.map(() => new Float64Array(MAX_ROWS));
  }

  valueAt(index: number, row: number): Value {
    const { frame, texts } = this.plan.compiler;
    if (this.version !== frame.all.version) this.load();
    return decode(this.values[index][row], this.sources[index].column.kind, texts);
  }

  private load(): void {
    const { all } = this.plan.compiler.frame;
    for (const [index, { column, rows }] of this.sources.entries()) {
      const selection = rows.select();
      const [given, values] = [column.evaluate(selection), this.values[index].fill(Number.NaN, 0, all.size)];
      for (let at = 0; at < selection.size; at++) values[selection.rows[at]] = given[selection.rows[at]];
    }
    this.version = all.version;
  }
}
