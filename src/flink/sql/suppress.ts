import { formatDuration } from '../../model/duration.js';
import type { Matches, RuleQueries } from './rule-queries.js';
import { select } from './statement.js';
import { halfOpenWindow } from './windows.js';

/** Those matches that had no other of their key less than `suppressMs` before them. */
export function addSuppression(queries: RuleQueries, { view, order }: Matches, suppressMs: number): string {
  const burstsAre = `one alert a burst of matches less than ${formatDuration(suppressMs)} apart`;
  const keep = (columns: string[], window: string, condition: string): string => {
    const bursts = queries.add(
      'bursts',
      'each match beside the earlier ones',
      select(['*', ...columns], `FROM ${view}`, window),
    );
    return queries.add('unsuppressed', burstsAre, select(['*'], `FROM ${bursts}`, `WHERE ${condition}`));
  };
  if (order)
    return keep([`MIN(${order}) OVER w AS earliest`], halfOpenWindow(suppressMs), `earliest = ${order}`);

  // A frame of rows needs no order among equal times, but its two rows a key never expire.
  return keep(
    ['COUNT(*) OVER w AS pair_size', 'MIN(alert_ms) OVER w AS previous_ms'],
    'WINDOW w AS (PARTITION BY rule_key ORDER BY row_time ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)',
    `pair_size = 1 OR alert_ms - previous_ms >= ${suppressMs}`,
  );
}
