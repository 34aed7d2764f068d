/** Keeps rules from peeking: whatever tells the label may be read only by a feature that waits for it. */
import { formatDuration } from '../model/duration.js';
import { RuleError } from './rule-error.js';
import type { Expression, Feature, RuleProgram } from './tree.js';
import { mapExpressions, mapFeature, nodesOf } from './walk.js';

const EXAMPLE = 'such as { sum: label, over: 30d, delay: 7d }';

export class LabelGuard {
  /** Derived columns that tell the label. */
  private readonly telling = new Set<string>();
  /** Those among them that read `label` itself, rather than a column of the input. */
  private readonly readingLabel = new Set<string>();

  constructor(
    private readonly program: RuleProgram,
    private readonly labelColumns: readonly string[],
  ) {
    for (const { name, value } of program.columns) {
      if (this.findTelling(value)) this.telling.add(name);
      if (this.findLabel(value)) this.readingLabel.add(name);
    }
  }

  tellsLabel(derivedColumn: string): boolean {
    return this.telling.has(derivedColumn);
  }

  /** Where a feature reads `label` itself, perhaps through derived columns. */
  labelIn({ of, where }: Feature): Expression | undefined {
    return (of && this.findLabel(of)) ?? (where && this.findLabel(where)) ?? undefined;
  }

  /** Throws a RuleError at the first place that reads a label too early. */
  check(leastDelayMs: number): void {
    const { columns, where, features, rules } = this.program;
    for (const [index, { name, value }] of columns.entries()) {
      if (name === 'amount') this.checkPlace(value, undefined, leastDelayMs);
      if (this.telling.has(name)) refuseRedefinedInputs(name, value, columns.slice(index + 1));
    }
    if (where) this.checkPlace(where, undefined, leastDelayMs);
    const check = (expression: Expression, feature?: Feature): Expression => {
      this.checkPlace(expression, feature, leastDelayMs);
      return expression;
    };
    for (const feature of features) mapFeature(feature, check);
    for (const rule of rules) mapExpressions(rule, check);
  }

  private checkPlace(expression: Expression, feature: Feature | undefined, leastDelayMs: number): void {
    const node = this.findTelling(expression);
    if (!node) return;
    const subject = node.type === 'field' ? 'a label is' : `"${node.text}" tells the label, which is`;
    if (!feature || feature.delayMs === 0) {
      throw new RuleError(
        node.at,
        `${subject} known only days later; read it in a feature that has a delay, ${EXAMPLE}`,
      );
    }
    if (feature.delayMs < leastDelayMs) {
      const [delay, least] = [formatDuration(feature.delayMs), formatDuration(leastDelayMs)];
      throw new RuleError(
        node.at,
        `${subject} known only after ${least}, but "${feature.name}" reads it after ${delay}; raise its delay, or lower --label-delay`,
      );
    }
  }

  findLabel(expression: Expression): Expression | undefined {
    return nodesOf(expression).find(
      (node) =>
        (node.type === 'field' && node.name === 'label') ||
        (node.type === 'derived' && this.readingLabel.has(node.name)),
    );
  }

  private findTelling(expression: Expression): Expression | undefined {
    return nodesOf(expression).find((node) => {
      if (node.type === 'field') return node.name === 'label';
      if (node.type === 'derived') return this.telling.has(node.name);
      return node.type === 'column' && holdsLabel(node.name, this.labelColumns);
    });
  }
}

/** A JSON object holds its members, and a label that is an object has some. */
export function holdsLabel(column: string, labelColumns: readonly string[]): boolean {
  return labelColumns.some(
    (label) => label === column || label.startsWith(`${column}.`) || column.startsWith(`${label}.`),
  );
}

/** A column that tells the label is worked out last, so it must not read an input that a later column redefines. */
function refuseRedefinedInputs(name: string, value: Expression, later: RuleProgram['columns']): void {
  for (const node of nodesOf(value)) {
    if (
      (node.type === 'column' || node.type === 'field') &&
      later.some((column) => column.name === node.name)
    ) {
      throw new RuleError(
        node.at,
        `"${name}" tells the label, so it must come after the column "${node.name}"; move it down`,
      );
    }
  }
}
