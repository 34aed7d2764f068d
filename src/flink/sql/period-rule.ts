import type { PeriodRule } from '../../language/tree.js';
import { formatDuration } from '../../model/duration.js';
import { sqlOf } from './expression.js';
import { type Covered, featureValue } from './features.js';
import { interval } from './quoting.js';
import { millisecondsOf } from './reading.js';
import type { Matches, RuleViews } from './rule-views.js';
import { select } from './statement.js';

const WHOLE_PERIOD: Covered = {
  total: (term) => `SUM(${term})`,
  extreme: (side, value) => `${side}(${value})`,
  distinctCount: (value) => `COUNT(DISTINCT ${value})`,
  latest() {
    throw new Error('a period has no previous row');
  },
};

export function periodMatches(rule: PeriodRule, views: RuleViews): Matches {
  const { scope } = views;
  const key = ['rule_key', ...rule.key.map((_, index) => `key_${index + 1}`)].join(', ');
  const features = rule.features.map(
    (feature) =>
      `${featureValue(feature, scope, WHOLE_PERIOD)} AS ${scope.names.of('feature', feature.name)}`,
  );
  const periods = views.add(
    'periods',
    `features of each ${formatDuration(rule.everyMs)}`,
    select(
      [key, 'window_time AS row_time', `${millisecondsOf('window_end')} AS alert_ms`, ...features],
      `FROM TABLE(TUMBLE(TABLE ${views.addSeenRows()}, DESCRIPTOR(row_time), ${interval(rule.everyMs)}))`,
      `GROUP BY ${key}, window_start, window_end, window_time`,
    ),
  );
  const columns = ['*', 'CAST(NULL AS STRING) AS account_id'];
  const query = select(columns, `FROM ${periods}`, `WHERE ${sqlOf(rule.when, scope)}`);
  return { view: views.add('matches', rule.when.text, query), scope, order: 'alert_ms' };
}
