import type { MessagePart, Rule } from '../../language/tree.js';
import { absenceMatches } from './absence-rule.js';
import { convert, type Scope, sqlOf } from './expression.js';
import { periodMatches } from './period-rule.js';
import { text } from './quoting.js';
import { rowMatches } from './row-rule.js';
import { type Matches, RuleViews, type Transactions } from './rule-views.js';
import { sequenceMatches } from './sequence-rule.js';
import { indented, type Statement, select, view } from './statement.js';
import { addSuppression } from './suppress.js';
import { isoText, jsonObject, jsonValue, messageNumber } from './writing.js';

/** Each rule's views, and last `alerts`, which joins them all. */
export function alertViews(rules: readonly Rule[], transactions: Transactions, fromMs?: number): Statement[] {
  const statements: Statement[] = [];
  const queries = rules.map((rule) => {
    const views = new RuleViews(rule, transactions);
    const name = addAlerts(rule, views, fromMs);
    statements.push(...views.statements);
    return `SELECT * FROM ${name}`;
  });
  return [...statements, view('alerts', 'The alerts of all rules', queries.join('\nUNION ALL '))];
}

function addAlerts(rule: Rule, views: RuleViews, fromMs: number | undefined): string {
  const matches = matchesOf(rule, views);
  const { scope } = matches;
  const source = rule.suppressMs ? addSuppression(views, matches, rule.suppressMs) : matches.view;
  const { features } = rule;
  const values = features.map(
    ({ name, kind }) => [name, jsonValue(scope.names.of('feature', name), kind)] as const,
  );
  const message = rule.message ? messageText(rule.message, scope) : matches.defaultMessage;
  const columns = [
    `CAST(${text(rule.id)} AS STRING) AS \`rule\``,
    'rule_key AS `key`',
    'account_id AS `accountId`',
    `${isoText('alert_ms')} AS \`time\``,
    `CAST('${rule.severity}' AS STRING) AS \`severity\``,
    `COALESCE(${sqlOf(rule.score, scope)}, 0e0) AS \`score\``,
    `CAST(${rule.type === 'row' || rule.type === 'sequence' ? "'review'" : 'NULL'} AS STRING) AS \`decision\``,
    `CAST(${message} AS STRING) AS \`message\``,
    `${jsonObject(values)} AS \`values\``,
  ];
  const since = fromMs === undefined ? [] : [`WHERE alert_ms >= ${fromMs}`];
  return views.add('alerts', 'its alerts', select(columns, `FROM ${source}`, ...since));
}

function matchesOf(rule: Rule, views: RuleViews): Matches {
  switch (rule.type) {
    case 'row':
      return rowMatches(rule, views);
    case 'sequence':
      return sequenceMatches(rule, views);
    case 'absence':
      return absenceMatches(rule, views);
    case 'period':
      return periodMatches(rule, views);
  }
}

function messageText(parts: readonly MessagePart[], scope: Scope): string {
  const texts = parts.map((part) => {
    if (typeof part === 'string') return text(part);
    const value = sqlOf(part, scope);
    return `COALESCE(${part.kind === 'number' ? messageNumber(value) : convert(value, part.kind, 'text')}, 'null')`;
  });
  return texts.length > 1 ? `CONCAT(\n${indented(texts)})` : (texts[0] ?? "''");
}
