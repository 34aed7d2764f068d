import type { AbsenceRule } from '../../language/tree.js';
import { nodesOf } from '../../language/walk.js';
import { describeDuration } from '../../model/duration.js';
import { rowScope, sqlOf } from './expression.js';
import { interval, text } from './quoting.js';
import type { Matches, RuleQueries } from './rule-queries.js';
import { select } from './statement.js';
import { halfOpenWindow } from './windows.js';
import { amountText } from './writing.js';

export function absenceMatches(rule: AbsenceRule, queries: RuleQueries): Matches {
  const { names, hasSeq } = queries.transactions;
  const rows = queries.addSeenRows().view;
  const unsorted = queries.add(
    'openers',
    rule.first.match.text,
    select(['*'], `FROM ${rows}`, `WHERE ${sqlOf(rule.first.match, queries.scope)}`),
  );
  const openers = addSorted(queries, unsorted);
  const answers = sqlOf(rule.absent, { ...rowScope(names, 'later'), step: () => rowScope(names, 'opener') });
  const conditions = [
    'later.rule_key = opener.rule_key',
    `later.row_time BETWEEN opener.row_time AND opener.row_time + ${interval(rule.withinMs)}`,
    `later.time_ms < opener.time_ms + ${rule.withinMs}`,
    `(later.time_ms > opener.time_ms${hasSeq ? ' OR later.seq > opener.seq' : ''})`,
    // An equality left in the open would join the join's key. One rule key's matches would then leave
    // out of order, and a window after them would drop some as late.
    nodesOf(rule.absent).some(({ type }) => type === 'step') ? `COALESCE(${answers}, FALSE)` : answers,
  ];
  const query = select(
    ['opener.*', `opener.time_ms + ${rule.withinMs} AS alert_ms`],
    `FROM ${openers} AS opener LEFT JOIN ${rows} AS later`,
    `  ON ${conditions.join('\n  AND ')}`,
    'WHERE later.rule_key IS NULL',
  );
  return {
    view: queries.add('matches', `not followed by ${rule.absent.text}`, query),
    scope: { ...queries.scope, step: () => queries.scope },
    defaultMessage: `${amountText('amount')} || ${text(`, then no ${rule.absent.text.replace(/\s+/g, ' ')} within ${describeDuration(rule.withinMs)}`)}`,
  };
}

/**
 * Each key's rows in order of time. The join sets one timer for a key, by the row that reaches it first. An earlier
 * row behind that one would alert after the watermark had passed it, and a window after the join could drop it as late.
 */
function addSorted(queries: RuleQueries, rows: string): string {
  const counted = queries.add(
    'counted',
    'a window gives out its rows in order of time',
    select(['*', 'COUNT(*) OVER w AS tie_count'], `FROM ${rows}`, halfOpenWindow(1)),
  );
  return queries.add(
    'sorted',
    'every row passes, but the planner would remove a window that nothing reads',
    select(['*'], `FROM ${counted}`, 'WHERE tie_count > 0'),
  );
}
