/**
 * A table may write `1.200,50` or `31.01.2026`, which the language does not read. Where a rule reads a cell as a
 * number or a time, its lookup is given the plain spellings. Anywhere else a cell stays as it is written.
 */
import { UserError } from '../model/errors.js';
import { RuleError } from './rule-error.js';
import type { CellForm, Expression, Rule, RuleProgram } from './tree.js';
import { mapExpressions, mapFeature, mapOperands } from './walk.js';

/** The derived columns and features that are read as numbers or times. They pass that on to the cells they hold. */
type Wanted = Record<'derived' | 'feature', Map<string, CellForm>>;

export function withCellForms(program: RuleProgram): RuleProgram {
  const wanted: Wanted = { derived: new Map(), feature: new Map() };
  const rules = program.rules.map((rule) => {
    const own = { ...wanted, feature: new Map<string, CellForm>() };
    const changed = ruleWithForms(rule, own);
    for (const [name, form] of own.feature)
      if (!rule.features.some((feature) => feature.name === name)) wanted.feature.set(name, form);
    return changed;
  });
  const features = program.features.map((feature) =>
    mapFeature(feature, (node) =>
      withForm(node, node === feature.of ? wanted.feature.get(feature.name) : undefined, wanted),
    ),
  );
  const where = program.where && withForm(program.where, undefined, wanted);
  const scoreWhere = program.scoreWhere && withForm(program.scoreWhere, undefined, wanted);
  // Backwards, because a column reads only earlier ones.
  const columns = program.columns
    .toReversed()
    .map(({ name, value }) => ({ name, value: withForm(value, wanted.derived.get(name), wanted) }))
    .reverse();
  return { ...program, rules, features, where, scoreWhere, columns };
}

function ruleWithForms(rule: Rule, wanted: Wanted): Rule {
  const outside = mapExpressions(rule, (node, feature) =>
    feature ? node : withForm(node, undefined, wanted),
  );
  return mapExpressions(outside, (node, feature) =>
    feature
      ? withForm(node, node === feature.of ? wanted.feature.get(feature.name) : undefined, wanted)
      : node,
  );
}

function withForm(node: Expression, asked: CellForm | undefined, wanted: Wanted): Expression {
  const form = node.kind === 'text' ? asked : undefined;
  if (form && (node.type === 'derived' || node.type === 'feature')) wanted[node.type].set(node.name, form);
  const ofOperands = formOfOperands(node, form);
  const changed = mapOperands(node, (operand) => withForm(operand, ofOperands, wanted));
  if (form === undefined || changed.type !== 'lookup') return changed;
  try {
    const texts = changed.table.plainTexts(changed.column, form);
    return texts.size === 0 ? changed : { ...changed, plain: { form, texts } };
  } catch (error) {
    throw error instanceof UserError ? new RuleError(node.at, error.message) : error;
  }
}

function formOfOperands(node: Expression, own: CellForm | undefined): CellForm | undefined {
  if (node.type === 'convert') return node.kind === 'number' ? 'number' : undefined;
  if (node.type === 'step') return own;
  if (node.type !== 'call') return undefined;
  return node.name === 'time' ? 'time' : node.name === 'coalesce' || node.name === 'if' ? own : undefined;
}
