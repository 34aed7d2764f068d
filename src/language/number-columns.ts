import type { DerivedColumn, Expression, Feature, Rule } from './tree.js';
import { definitionOf, expressionsOf, nodesOf } from './walk.js';

interface Readers {
  readonly rules: readonly Rule[];
  readonly features: readonly Feature[];
  readonly columns: readonly DerivedColumn[];
  /** Conditions and other expressions that belong to no rule. */
  readonly others: readonly Expression[];
}

/**
 * The input's columns that are read as numbers, also by way of a derived column or a feature. A column that `=`
 * compares with one of them is among them, since the two must be spelled alike.
 */
export function numberColumnsOf({ rules, features, columns, others }: Readers): string[] {
  const numbers = new Set<string>();
  const compared: string[][] = [];
  const ofDerived = new Map<string, string[]>();
  const sourcesOf = (node: Expression, known: readonly Feature[]): string[] => {
    if (node.kind !== 'text') return [];
    if (node.type === 'column') return [node.name];
    if (node.type === 'derived') return ofDerived.get(node.name) ?? [];
    if (node.type === 'step') return sourcesOf(node.operand, known);
    if (node.type === 'feature') {
      const feature = known.find(({ name }) => name === node.name);
      const rest = known.filter((other) => other !== feature);
      return feature?.of ? sourcesOf(feature.of, rest) : [];
    }
    const isChoice = node.type === 'call' && (node.name === 'coalesce' || node.name === 'if');
    return isChoice ? node.operands.flatMap((operand) => sourcesOf(operand, known)) : [];
  };
  const visit = (expressions: readonly Expression[], known: readonly Feature[]): void => {
    for (const node of expressions.flatMap((expression) => nodesOf(expression))) {
      if (node.type === 'compare')
        compared.push([node.left, node.right].flatMap((side) => sourcesOf(side, known)));
      else if (node.type === 'convert' && node.kind === 'number')
        for (const name of sourcesOf(node.operand, known)) numbers.add(name);
    }
  };
  for (const { name, value } of columns) {
    visit([value], []);
    ofDerived.set(name, [...new Set(sourcesOf(value, []))]);
  }
  visit([...others, ...features.flatMap(definitionOf)], features);
  for (const rule of rules) visit(expressionsOf(rule), [...rule.features, ...features]);
  // A set's iterator also meets what is added on the way.
  for (const name of numbers)
    for (const names of compared) if (names.includes(name)) for (const other of names) numbers.add(other);
  return [...numbers];
}
