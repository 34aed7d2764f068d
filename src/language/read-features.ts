import { listOf } from '../model/text.js';
import { KEYS } from './keys.js';
import { durationOf } from './params.js';
import { readExpression } from './resolve.js';
import { RuleError } from './rule-error.js';
import type { FileScope } from './scope.js';
import { entriesOf, identifierOf, Settings, scalarOf, truthOf } from './shapes.js';
import { KEYWORDS } from './syntax.js';
import { AGGREGATES, type Feature } from './tree.js';
import type { Entry, YamlNode } from './yaml-tree.js';

/** `periodMs` is given for a period rule, whose features have no window of their own. */
export function readFeatures(node: YamlNode | undefined, file: FileScope, periodMs?: number): Feature[] {
  return entriesOf(node, 'features').map((entry) => readFeature(entry, file, periodMs));
}

function readFeature({ key, value }: Entry, file: FileScope, periodMs: number | undefined): Feature {
  const name = identifierOf(key, 'a feature');
  if (KEYWORDS.includes(name.toLowerCase())) {
    throw new RuleError(key.at, `"${name}" is a word of the language; give the feature another name`);
  }
  const settings = new Settings(value, `feature "${name}"`, KEYS.feature);
  const [aggregate, ...others] = AGGREGATES.filter((candidate) => settings.get(candidate));
  if (!aggregate) {
    throw new RuleError(
      key.at,
      `feature "${name}" needs ${listOf(AGGREGATES, 'or')}, as in { count: rows, over: 1h }`,
    );
  }
  settings.refuse(others, `this feature is already a ${aggregate}; declare another`);
  if (periodMs !== undefined) {
    settings.refuse(
      ['over', 'delay', 'current', 'previous'],
      'with "every", a feature covers the whole period',
    );
  }

  const operand = scalarOf(settings.get(aggregate) as YamlNode, aggregate);
  if (aggregate === 'count' && operand.text !== 'rows') {
    throw new RuleError(
      operand.at,
      'write count: rows, and narrow it with "where"; "distinct" counts values',
    );
  }
  const kind = aggregate === 'distinct' || aggregate === 'previous' ? undefined : 'number';
  const of = aggregate === 'count' ? null : readExpression(operand, aggregate, { file }, kind);
  const current = truthOf(settings.get('current'), 'current', aggregate !== 'previous');
  if (current && aggregate === 'previous')
    settings.refuse(['current'], '"previous" never takes the current row');
  const [where, delay] = [settings.get('where'), settings.get('delay')];
  return {
    name,
    at: key.at,
    aggregate,
    of,
    where: where ? readExpression(where, 'where', { file }, 'truth') : null,
    kind: aggregate === 'previous' && of ? of.kind : 'number',
    overMs: periodMs ?? durationOf(settings.need('over', '1h'), 'over', file.params, 1),
    delayMs: delay ? durationOf(delay, 'delay', file.params, 0) : 0,
    current,
  };
}
