import type { Expression, Feature, Rule, RuleProgram, TextMatch } from './tree.js';

type Rewrite = (expression: Expression) => Expression;

/** A longer list comes from a file, and copying it would cost memory. */
const MOST_SPELLED_ENTRIES = 10_000;

/** A copy of `node` whose direct operands went through `change`. */
export function mapOperands(node: Expression, change: Rewrite): Expression {
  if ('operand' in node) return { ...node, operand: change(node.operand) };
  if ('operands' in node) return { ...node, operands: node.operands.map((operand) => change(operand)) };
  if ('left' in node) return { ...node, left: change(node.left), right: change(node.right) };
  if (node.type === 'lookup') return { ...node, table: { ...node.table, on: change(node.table.on) } };
  return node;
}

export function operandsOf(node: Expression): readonly Expression[] {
  if ('operand' in node) return [node.operand];
  if ('operands' in node) return node.operands;
  if ('left' in node) return [node.left, node.right];
  return node.type === 'lookup' ? [node.table.on] : [];
}

/** `node` and everything under it. It does not follow names of features or derived columns. */
export function nodesOf(node: Expression, found: Expression[] = []): Expression[] {
  found.push(node);
  for (const operand of operandsOf(node)) nodesOf(operand, found);
  return found;
}

/** The conditions that must all hold for this one to hold. */
export function conjunctsOf(node: Expression): Expression[] {
  return node.type === 'and' ? node.operands.flatMap(conjunctsOf) : [node];
}

/** A copy of `feature`. `change` is told the feature for its value and its `where`, but not for its keys. */
export function mapFeature<F extends Feature>(
  feature: F,
  change: (expression: Expression, feature?: Feature) => Expression,
): F {
  const { of, where, key, lookup } = feature;
  return {
    ...feature,
    of: of && change(of, feature),
    where: where && change(where, feature),
    ...(key && { key: key.map((part) => change(part)) }),
    ...(lookup && { lookup: lookup.map((part) => change(part)) }),
  };
}

export function definitionOf({ of, where, key = [], lookup = [] }: Feature): Expression[] {
  return [of ?? [], where ?? [], key, lookup].flat();
}

/** A copy of `rule` whose expressions went through `change`, which is told the feature they belong to. */
export function mapExpressions(
  rule: Rule,
  change: (expression: Expression, feature?: Feature) => Expression,
): Rule {
  const common = {
    key: rule.key.map((part) => change(part)),
    where: rule.where && change(rule.where),
    score: change(rule.score),
    message: rule.message?.map((part) => (typeof part === 'string' ? part : change(part))) ?? null,
    features: rule.features.map((feature) => mapFeature(feature, change)),
  };
  if (rule.type === 'sequence') {
    return { ...rule, ...common, steps: rule.steps.map((step) => ({ ...step, match: change(step.match) })) };
  }
  if (rule.type === 'absence') {
    const first = { ...rule.first, match: change(rule.first.match) };
    return { ...rule, ...common, first, absent: change(rule.absent) };
  }
  return { ...rule, ...common, when: change(rule.when) };
}

export function expressionsOf(rule: Rule): Expression[] {
  const found: Expression[] = [];
  mapExpressions(rule, (expression) => {
    found.push(expression);
    return expression;
  });
  return found;
}

export function programExpressions({
  rules,
  features,
  columns,
  where,
  scoreWhere,
}: RuleProgram): Expression[] {
  return [
    ...rules.flatMap(expressionsOf),
    ...features.flatMap(definitionOf),
    ...columns.map(({ value }) => value),
    ...[where, scoreWhere].flatMap((condition) => condition ?? []),
  ];
}

/**
 * The texts that a match looks for. A pattern gives the words it spells out: `refund` and `void` in
 * `^(refund|void)\b`.
 */
function textsMatched({ method, values }: TextMatch): readonly string[] {
  if (method === 'network' || values.length > MOST_SPELLED_ENTRIES) return [];
  if (method === 'part') return values;
  const spelled =
    method === 'regex' ? values[0].replace(/\\.(?:\{\w*\})?|\[[^\]]*\]|\(\?\w*/g, ' ') : values[0];
  return [...values, ...(spelled.match(/\p{L}{2,}/gu) ?? [])];
}

/** The text literals, text parameters and list entries of a program's expressions, each once. */
export function textsIn(program: RuleProgram): string[] {
  const values = programExpressions(program)
    .flatMap((expression) => nodesOf(expression))
    .flatMap((node): readonly unknown[] => {
      if (node.type === 'in') return node.values.length <= MOST_SPELLED_ENTRIES ? node.values : [];
      if (node.type === 'match') return textsMatched(node);
      return 'value' in node ? [node.value] : [];
    });
  return [...new Set(values.filter((value) => typeof value === 'string'))];
}
