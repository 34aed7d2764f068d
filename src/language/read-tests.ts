import { SEVERITIES } from '../model/alert.js';
import { DECISIONS } from '../model/decision.js';
import { parseDuration } from '../model/duration.js';
import { formatCount } from '../model/text.js';
import { fileFeaturesIn } from './file-features.js';
import { KEYS } from './keys.js';
import { MAX_TEST_ROWS } from './limits.js';
import { countOf, durationOf, findParam, type Params } from './params.js';
import { RuleError, suggest } from './rule-error.js';
import { choiceOf, entriesOf, isBlank, itemsOf, Settings, scalarOf } from './shapes.js';
import type { ExpectedAlert, ExpectedDecision, Feature, Rule, RuleTest, TestRow } from './tree.js';
import { readNumber, readTime, readTruth } from './values.js';
import { definitionOf, expressionsOf, nodesOf } from './walk.js';
import type { YamlNode } from './yaml-tree.js';

const DEFAULT_ACCOUNT = 'a';

export function readTests(
  node: YamlNode | undefined,
  rules: readonly Rule[],
  features: readonly Feature[],
  params: Params,
): RuleTest[] {
  const room = { rows: MAX_TEST_ROWS };
  return itemsOf(node, 'tests').map((item) =>
    readTest(item, rules, (rule) => readsAmount(rule, features), params, room),
  );
}

function readTest(
  node: YamlNode,
  all: readonly Rule[],
  needsAmountFor: (rule: Rule) => boolean,
  params: Params,
  room: { rows: number },
): RuleTest {
  const settings = new Settings(node, 'a test', KEYS.test);
  const name = scalarOf(settings.need('name', 'a probe, then a purchase'), 'name');
  const chosen = settings.get('rules');
  const allIds = all.map((rule) => rule.id);
  const chosenNodes = chosen?.type === 'scalar' ? [chosen] : itemsOf(chosen, 'rules');
  const ids = chosen ? chosenNodes.map((item) => choiceOf(item, 'rule of this file', allIds)) : allIds;
  const needsAmount = all.some((rule) => ids.includes(rule.id) && needsAmountFor(rule));

  const rowList = settings.need('rows', '[{ at: 0s, amount: 5 }]');
  const rows = itemsOf(rowList, 'rows').flatMap((item) => {
    const some = readRows(item, params, needsAmount);
    room.rows -= some.length;
    if (room.rows >= 0) return some;
    throw new RuleError(
      item.at,
      `a file's tests may have ${formatCount(MAX_TEST_ROWS)} rows at most; use fewer`,
    );
  });
  if (rows.length === 0 || ids.length === 0) {
    throw new RuleError(name.at, 'a test with no row or no rule cannot fail; give it some');
  }
  rows.sort((a, b) => a.timestamp - b.timestamp);
  const untilNode = settings.get('until');
  const until = untilNode ? timeOf(untilNode) : null;
  if (untilNode && (until as number) < rows[rows.length - 1].timestamp) {
    throw new RuleError(
      untilNode.at,
      '"until" is before the last row; it counts from the same start as "at"',
    );
  }
  const overrides = entriesOf(settings.get('params'), 'params').map(({ key, value }): [string, string] => [
    findParam(params, key.text, key.at).name,
    scalarOf(value, key.text).text,
  ]);
  const decisions = itemsOf(settings.get('decisions'), 'decisions').map((item) =>
    readDecision(item, rows, ids),
  );
  const alertList = decisions.length > 0 ? settings.get('alerts') : settings.need('alerts', '[]');
  const alerts = alertList ? itemsOf(alertList, 'alerts').map((item) => readAlert(item, ids)) : null;
  return {
    name: name.text,
    at: name.at,
    rules: ids,
    params: new Map(overrides),
    rows,
    until,
    alerts,
    decisions,
  };
}

function readDecision(node: YamlNode, rows: readonly TestRow[], ids: readonly string[]): ExpectedDecision {
  if (node.type !== 'map')
    throw new RuleError(node.at, "write a decision with its row's time, as in { at: 5m, decision: block }");
  const settings = new Settings(node, 'an expected decision', KEYS.expectedDecision);
  const [time, accountId] = [timeOf(settings.need('at', '5m')), settings.text('accountId')];
  if (!rows.some((row) => row.timestamp === time && (accountId ?? row.accountId) === row.accountId))
    throw new RuleError(
      node.at,
      `this test has no row${accountId === undefined ? '' : ` of ${accountId}`} at that time; give the "at" of one`,
    );
  const [score, rules] = [settings.get('score'), settings.get('rules')];
  return {
    time,
    accountId,
    decision: choiceOf(settings.need('decision', 'block'), 'decision', DECISIONS),
    score: score && numberOf(score, 'score'),
    rules:
      rules &&
      (rules.type === 'scalar' ? [rules] : itemsOf(rules, 'rules')).map((item) =>
        choiceOf(item, 'rule of this test', ids),
      ),
  };
}

function readsAmount(rule: Rule, features: readonly Feature[]): boolean {
  const nodes = [...expressionsOf(rule), ...fileFeaturesIn(rule, features).flatMap(definitionOf)].flatMap(
    (expression) => nodesOf(expression),
  );
  return nodes.some((node) => (node.type === 'field' || node.type === 'derived') && node.name === 'amount');
}

/** A duration counts from the start of 1970, where every period starts too. */
function timeOf(node: YamlNode): number {
  const { text } = scalarOf(node, 'at');
  const time = parseDuration(text) ?? readTime(text);
  if (!Number.isNaN(time)) return time;
  throw new RuleError(node.at, `"${text}" is no time; write a duration such as 90s, or 2026-01-31T09:30:00Z`);
}

function numberOf(node: YamlNode, what: string): number {
  const { text } = scalarOf(node, what);
  if (!Number.isNaN(readNumber(text))) return readNumber(text);
  throw new RuleError(node.at, `"${what}" must be a number, not ${text}`);
}

function readRows(node: YamlNode, params: Params, needsAmount: boolean): TestRow[] {
  const repeats = entriesOf(node, 'a row').some(
    ({ key, value }) => key.text === 'row' && value.type === 'map',
  );
  if (!repeats) return [readRow(node, needsAmount)];
  const settings = new Settings(node, 'a repeated row', KEYS.repeatedRow);
  const count = countOf(settings.need('repeat', '20'), 'repeat', params, MAX_TEST_ROWS);
  const everyMs = durationOf(settings.need('every', '10s'), 'every', params, 0);
  const first = readRow(settings.get('row') as YamlNode, needsAmount);
  return Array.from({ length: count }, (_, index) => {
    const numbered = (text: string): string => text.replaceAll('{n}', String(index + 1));
    return {
      ...first,
      accountId: numbered(first.accountId),
      timestamp: first.timestamp + index * everyMs,
      fields: new Map([...first.fields].map(([name, text]) => [name, text && numbered(text)])),
    };
  });
}

function flatten(node: YamlNode, prefix: string, cells: Map<string, YamlNode>): Map<string, YamlNode> {
  for (const { key, value } of entriesOf(node, 'a row')) {
    if (value.type === 'map') flatten(value, `${prefix}${key.text}.`, cells);
    else cells.set(prefix + key.text, value);
  }
  return cells;
}

function textsOf(cells: ReadonlyMap<string, YamlNode>): Map<string, string | null> {
  return new Map(
    [...cells].map(([name, cell]) => [name, isBlank(cell) ? null : scalarOf(cell, name).text || null]),
  );
}

function readRow(node: YamlNode, needsAmount: boolean): TestRow {
  const cells = flatten(node, '', new Map());
  const [time, amount, labelNode] = [
    cells.get('at') ?? cells.get('timestamp'),
    cells.get('amount'),
    cells.get('label'),
  ];
  if (!time) throw new RuleError(node.at, 'a row needs its time, such as at: 30s');
  if (!amount && needsAmount) throw new RuleError(node.at, 'the rules read "amount", so this row needs one');
  const label = labelNode && !isBlank(labelNode) ? readTruth(scalarOf(labelNode, 'label').text) : undefined;
  if (labelNode && label === null) throw new RuleError(labelNode.at, 'a label is true or false, 1 or 0');
  const fields = textsOf(cells);
  const accountId = fields.has('accountId') ? (fields.get('accountId') ?? '') : DEFAULT_ACCOUNT;
  for (const name of ['at', 'timestamp', 'amount', 'label', 'accountId']) fields.delete(name);
  return {
    at: node.at,
    accountId,
    timestamp: timeOf(time),
    amount: amount ? numberOf(amount, 'amount') : 0,
    label: label ?? undefined,
    fields,
  };
}

function readAlert(node: YamlNode, ids: readonly string[]): ExpectedAlert {
  const settings = new Settings(node, 'an expected alert', KEYS.expectedAlert);
  const rule =
    settings.text('rule') ??
    (ids.length === 1 ? ids[0] : scalarOf(settings.need('rule', ids[0]), 'rule').text);
  if (!ids.includes(rule)) {
    throw new RuleError(
      (settings.get('rule') ?? node).at,
      `this test runs no rule "${rule}"; ${suggest(rule, ids)}`,
    );
  }
  const [time, severity] = [settings.get('at'), settings.get('severity')];
  const [score, decision, values] = [settings.get('score'), settings.get('decision'), settings.get('values')];
  return {
    rule,
    key: settings.text('key'),
    time: time && timeOf(time),
    severity: severity && choiceOf(severity, 'severity', SEVERITIES),
    score: score && numberOf(score, 'score'),
    decision: decision && choiceOf(decision, 'decision', DECISIONS),
    message: settings.text('message'),
    values: values && textsOf(flatten(values, '', new Map())),
  };
}
