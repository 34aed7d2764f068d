import type { RowRule } from '../../language/tree.js';
import { sqlOf } from './expression.js';
import type { Matches, RuleViews } from './rule-views.js';
import { select } from './statement.js';
import { addFeatures } from './windows.js';

export function rowMatches(rule: RowRule, views: RuleViews): Matches {
  const rows = addFeatures(views, views.addSeenRows(), rule.features);
  const query = select(
    ['*', 'time_ms AS alert_ms'],
    `FROM ${rows}`,
    `WHERE ${sqlOf(rule.when, views.scope)}`,
  );
  return {
    view: views.add('matches', rule.when.text, query),
    scope: views.scope,
    order: views.transactions.hasSeq ? views.orderOf('alert_ms', 'seq') : undefined,
  };
}
