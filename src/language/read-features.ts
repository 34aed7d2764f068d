import { counted, listOf } from '../model/text.js';
import { KEYS } from './keys.js';
import { durationOf, settingText } from './params.js';
import { readWindow } from './read-window.js';
import { readExpression, readKeyPart } from './resolve.js';
import { RuleError } from './rule-error.js';
import type { FileScope, Scope } from './scope.js';
import { entriesOf, identifierOf, Settings, scalarOf, truthOf } from './shapes.js';
import { KEYWORDS } from './syntax.js';
import { AGGREGATES, type Aggregate, type Expression, type Feature, type Position } from './tree.js';
import { readNumber } from './values.js';
import type { Entry, YamlNode } from './yaml-tree.js';

type FeatureSettings = Settings<(typeof KEYS.feature)[number]>;

const MEDIAN_RANK = 50;

/** With no node, the account. */
export function readKey(node: YamlNode | undefined, what: string, scope: Scope, at: Position): Expression[] {
  if (!node) return [{ type: 'field', name: 'accountId', kind: 'text', at, text: 'accountId' }];
  const parts = node.type === 'list' ? node.items : [node];
  if (parts.length === 0)
    throw new RuleError(node.at, `a ${what} needs a column; leave "${what}" out for the account`);
  return parts.map((part) => readKeyPart(part, what, scope));
}

/** The names of these features, each with the reason why it cannot be used in some place. */
export function barredNames(
  node: YamlNode | undefined,
  reason: (name: string) => string,
): Map<string, string> {
  const barred = new Map<string, string>();
  for (const { key, value } of entriesOf(node, 'features')) {
    // In `merchant: { previous: merchant }` the name is plainly a column's too.
    const isOwnName = (entry: Entry): boolean =>
      entry.value.type === 'scalar' && entry.value.text === key.text;
    if (value.type !== 'map' || !value.entries.some(isOwnName)) barred.set(key.text, reason(key.text));
  }
  return barred;
}

export interface FeatureContext {
  readonly scope: Scope;
  /** How many parts the key has that a feature takes if it has none of its own. */
  readonly keyParts: number;
  /** Given for a period rule, whose features have no window of their own. */
  readonly periodMs?: number;
}

export function readFeatures(node: YamlNode | undefined, context: FeatureContext): Feature[] {
  return entriesOf(node, 'features').map((entry) => readFeature(entry, context));
}

function readFeature({ key, value }: Entry, context: FeatureContext): Feature {
  const { scope, periodMs } = context;
  const name = identifierOf(key, 'a feature');
  if (KEYWORDS.includes(name.toLowerCase())) {
    throw new RuleError(key.at, `"${name}" is a word of the language; give the feature another name`);
  }
  const settings: FeatureSettings = new Settings(value, `feature "${name}"`, KEYS.feature);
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
    settings.refuse(
      ['key', 'lookup'],
      'with "every", a feature has its rule\'s key; write another rule for another key',
    );
  }

  const operand = scalarOf(settings.get(aggregate) as YamlNode, aggregate);
  if (aggregate === 'count' && operand.text !== 'rows') {
    throw new RuleError(
      operand.at,
      'write count: rows, and narrow it with "where"; "distinct" counts values',
    );
  }
  const takesRow = aggregate === 'previous' || aggregate === 'first';
  const kind = aggregate === 'distinct' || takesRow ? undefined : 'number';
  const of = aggregate === 'count' ? null : readExpression(operand, aggregate, scope, kind);
  const current = truthOf(settings.get('current'), 'current', aggregate !== 'previous');
  if (current && aggregate === 'previous')
    settings.refuse(['current'], '"previous" never takes the current row');
  const where = settings.get('where');
  return {
    name,
    at: key.at,
    aggregate,
    of,
    where: where ? readExpression(where, 'where', scope, 'truth') : null,
    kind: takesRow && of ? of.kind : 'number',
    current,
    ...(periodMs === undefined
      ? readReach(settings, aggregate, scope.file)
      : { overMs: periodMs, delayMs: 0 }),
    ...readRank(settings, aggregate, scope.file),
    ...readKeys(settings, context),
  };
}

function readReach(
  settings: FeatureSettings,
  aggregate: Aggregate,
  file: FileScope,
): Pick<Feature, 'overMs' | 'delayMs' | 'calendar'> {
  const [over, delay] = [settings.need('over', '1h'), settings.get('delay')];
  const { lengthMs, calendar } = readWindow(over, 'over', file);
  const delayMs = delay ? durationOf(delay, 'delay', file.params, 0) : 0;
  const needsRows =
    aggregate === 'median' || aggregate === 'percentile' ? `a ${aggregate}` : delayMs > 0 && 'a delay';
  if (lengthMs === Number.POSITIVE_INFINITY && needsRows) {
    throw new RuleError(
      over.at,
      `"over: off" keeps no rows, and ${needsRows} needs them; write a long window, such as 365d`,
    );
  }
  return { overMs: lengthMs, delayMs, ...(calendar && { calendar }) };
}

function readRank(
  settings: FeatureSettings,
  aggregate: Aggregate,
  { params }: FileScope,
): Pick<Feature, 'rank'> {
  if (aggregate !== 'percentile') {
    settings.refuse(['rank'], 'it goes with "percentile"');
    return aggregate === 'median' ? { rank: MEDIAN_RANK } : {};
  }
  const node = settings.need('rank', '95');
  const text = settingText(node, 'rank', params);
  const rank = readNumber(text);
  if (rank >= 0 && rank <= 100) return { rank };
  throw new RuleError(node.at, `"rank" must be a number from 0 to 100, such as 95, not ${text}`);
}

function readKeys(
  settings: FeatureSettings,
  { scope, keyParts }: FeatureContext,
): Pick<Feature, 'key' | 'lookup'> {
  const [key, lookup] = (['key', 'lookup'] as const).map((what) => {
    const node = settings.get(what);
    return node && readKey(node, what, scope, node.at);
  });
  const parts = key?.length ?? keyParts;
  if (lookup !== undefined && lookup.length !== parts) {
    throw new RuleError(
      lookup[0].at,
      `the key has ${counted(parts, 'part')}, and "lookup" has ${lookup.length}; give one for each part, in the same order`,
    );
  }
  return { ...(key && { key }), ...(lookup && { lookup }) };
}
