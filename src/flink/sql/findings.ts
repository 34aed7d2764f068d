/** What an alert says of a match, whatever the kind of its rule. */
import type { FileFeature, MessagePart, Rule } from '../../language/tree.js';
import { convert, type Scope, sqlOf } from './expression.js';
import { text } from './quoting.js';
import { type Matches, shownFeatures } from './rule-queries.js';
import { indented } from './statement.js';
import { isoText, jsonObject, jsonValue, messageNumber } from './writing.js';

/** SQL for each of these columns of an alert. */
export type Finding = Readonly<Record<'rule' | 'severity' | 'score' | 'message' | 'values', string>>;

export function findingOf(
  rule: Rule,
  { scope, defaultMessage }: Pick<Matches, 'scope' | 'defaultMessage'>,
  fileFeatures: readonly FileFeature[],
): Finding {
  const values = shownFeatures(rule, fileFeatures).map(
    ({ name, kind }) => [name, jsonValue(scope.column(scope.names.of('feature', name)), kind)] as const,
  );
  return {
    rule: `CAST(${text(rule.id)} AS STRING)`,
    severity: `CAST('${rule.severity}' AS STRING)`,
    score: `COALESCE(${sqlOf(rule.score, scope)}, 0e0)`,
    message: `CAST(${rule.message ? messageText(rule.message, scope) : defaultMessage} AS STRING)`,
    values: jsonObject(values),
  };
}

/** The columns of the view `alerts`, from a view with `rule_key`, `account_id` and `alert_ms`. */
export function alertColumns(
  { rule, severity, score, message, values }: Finding,
  decision: string,
): string[] {
  const time = isoText('alert_ms');
  const columns = { rule, key: 'rule_key', accountId: 'account_id', time, severity, score, decision };
  return Object.entries({ ...columns, message, values }).map(([name, value]) => `${value} AS \`${name}\``);
}

function messageText(parts: readonly MessagePart[], scope: Scope): string {
  const texts = parts.map((part) => {
    if (typeof part === 'string') return text(part);
    const value = sqlOf(part, scope);
    return `COALESCE(${part.kind === 'number' ? messageNumber(value) : convert(value, part.kind, 'text')}, 'null')`;
  });
  return texts.length > 1 ? `CONCAT(\n${indented(texts)})` : (texts[0] ?? "''");
}
