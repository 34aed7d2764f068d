import type { Feature } from '../../language/tree.js';
import { formatDuration } from '../../model/duration.js';
import { type Covered, featureValue } from './features.js';
import { interval } from './quoting.js';
import type { RuleViews } from './rule-views.js';
import { select } from './statement.js';

/**
 * RANGE includes its lower bound, so a half-open window is a millisecond shorter. The span is also in
 * the partition, because the planner takes two windows that differ only in their bounds for one.
 */
export function halfOpenWindow(spanMs: number): string {
  const partition = `PARTITION BY rule_key || ' ${formatDuration(spanMs)}'`;
  return `WINDOW w AS (${partition} ORDER BY row_time\n  RANGE BETWEEN ${interval(spanMs - 1)} PRECEDING AND CURRENT ROW)`;
}

/** The aggregates over one span of time up to the current row. A query can have only one such window. */
class Window {
  readonly aggregates = new Map<string, string>();
  readonly features: string[] = [];

  constructor(private readonly prefix: string) {}

  columnFor(aggregate: string): string {
    if (!this.aggregates.has(aggregate))
      this.aggregates.set(aggregate, `${this.prefix}_${this.aggregates.size + 1}`);
    return this.aggregates.get(aggregate) as string;
  }
}

/** Adds a column for each feature to the view `rows`, and returns the view that has them all. */
export function addFeatures(views: RuleViews, rows: string, features: readonly Feature[]): string {
  // Shortest first: a delayed feature takes the window of its delay away from a longer one.
  const spans = [...new Set(features.flatMap(({ overMs, delayMs }) => [delayMs, delayMs + overMs]))]
    .filter((spanMs) => spanMs > 0)
    .sort((a, b) => a - b);
  const windows = new Map(spans.map((spanMs, index) => [spanMs, new Window(`window${index + 1}`)]));

  for (const feature of features) {
    const whole = windows.get(feature.delayMs + feature.overMs) as Window;
    const value = featureValue(
      feature,
      views.scope,
      coveredRows(feature, whole, windows.get(feature.delayMs)),
    );
    whole.features.push(`${value} AS ${views.scope.names.of('feature', feature.name)}`);
  }

  let latest = rows;
  for (const [spanMs, { aggregates, features: values }] of windows) {
    const span = formatDuration(spanMs);
    const columns = [...aggregates].map(([aggregate, name]) => `${aggregate} AS ${name}`);
    const query = select(['*', ...columns], `FROM ${latest}`, halfOpenWindow(spanMs));
    latest = views.add(`last ${span}`, `aggregates over the key's last ${span}`, query);
    if (values.length === 0) continue;
    latest = views.add(`features ${span}`, 'features from them', select(['*', ...values], `FROM ${latest}`));
  }
  return latest;
}

/** A window always ends at the current row, so what a feature leaves out is taken off its newer end. */
function coveredRows({ current }: Feature, whole: Window, delay: Window | undefined): Covered {
  const total = (term: string): string => {
    const sumIn = (window: Window): string => window.columnFor(`SUM(${term}) OVER w`);
    if (delay) return `(${sumIn(whole)} - ${sumIn(delay)})`;
    return current ? sumIn(whole) : `(${sumIn(whole)} - ${term})`;
  };
  const rowCount = (): string => `CAST(${total('CAST(1 AS BIGINT)')} AS INT)`;
  const oldestFirst = (value: string): string => whole.columnFor(`ARRAY_AGG(${value}) OVER w`);
  const slice = (value: string): string =>
    `CASE WHEN ${rowCount()} > 0 THEN ARRAY_SLICE(${oldestFirst(value)}, 1, ${rowCount()}) END`;
  const isWhole = current && !delay;

  return {
    total,
    extreme: (side, value) =>
      isWhole ? whole.columnFor(`${side}(${value}) OVER w`) : `ARRAY_${side}(${slice(value)})`,
    distinctCount: (value) =>
      isWhole
        ? whole.columnFor(`COUNT(DISTINCT ${value}) OVER w`)
        : `COALESCE(CARDINALITY(ARRAY_REMOVE(ARRAY_DISTINCT(${slice(value)}), NULL)), 0)`,
    latest(value, condition) {
      const place = condition
        ? `${rowCount()} + 1 - NULLIF(ARRAY_POSITION(ARRAY_REVERSE(${slice(`${condition} IS TRUE`)}), TRUE), 0)`
        : `NULLIF(${rowCount()}, 0)`;
      return `${oldestFirst(value)}[${place}]`;
    },
  };
}
