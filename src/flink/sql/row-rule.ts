import type { RowRule } from '../../language/tree.js';
import { sqlOf } from './expression.js';
import { orderOf } from './queries.js';
import type { Matches, RuleQueries } from './rule-queries.js';
import { select } from './statement.js';

export function rowMatches(rule: RowRule, queries: RuleQueries): Matches {
  const query = select(
    ['*', 'time_ms AS alert_ms'],
    `FROM ${queries.addSeenRows().view}`,
    `WHERE ${sqlOf(rule.when, queries.scope)}`,
  );
  return {
    view: queries.add('matches', rule.when.text, query),
    scope: queries.scope,
    order: queries.transactions.hasSeq ? orderOf('alert_ms', 'seq') : undefined,
  };
}
