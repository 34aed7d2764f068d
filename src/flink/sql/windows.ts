/** Features as OVER windows. The rows pass through one window after another, and gain columns in each. */
import type { Feature } from '../../language/tree.js';
import { formatDuration } from '../../model/duration.js';
import { Aggregation } from './aggregation.js';
import { nextPeriod } from './calendar.js';
import type { Scope } from './expression.js';
import { type Covered, featureValue } from './features.js';
import { keyOrNull } from './keys.js';
import type { Queries, Rows } from './queries.js';
import { interval } from './quoting.js';
import { select } from './statement.js';

const RULE_KEY = 'rule_key';
/** Rows with no key share this many partitions of an endless window, which never drops one. */
const KEYLESS_PARTITIONS = 1024;

/**
 * RANGE includes its lower bound, so a half-open window is a millisecond shorter. The span is also in
 * the partition, because the planner takes two windows that differ only in their bounds for one.
 */
export function halfOpenWindow(spanMs: number, key: string = RULE_KEY): string {
  const partition = `PARTITION BY ${key} || ' ${formatDuration(spanMs)}'`;
  return `WINDOW w AS (${partition} ORDER BY row_time\n  RANGE BETWEEN ${interval(spanMs - 1)} PRECEDING AND CURRENT ROW)`;
}

/** The texts under which a row is filed and under which it reads. Either may be null. */
interface Keys {
  readonly filed: string;
  readonly read: string;
}

/** Rows that are ready for the windows of one `Keys`. */
interface Partitioned extends Rows {
  /** The column that has the partition's key. */
  readonly key: string;
  /** Conditions for the rows that enter the window, and for those that read it. Absent if all rows do. */
  readonly isFiled?: string;
  readonly isReader?: string;
}

/** Adds a column for each feature. One with no key of its own needs the column `rule_key`. */
export function addFeatures(queries: Queries, rows: Rows, features: readonly Feature[]): Rows {
  const groups = new Map<string, Keys & { features: Feature[] }>();
  for (const feature of features) {
    const keys = keysOf(feature, queries.scope);
    const id = JSON.stringify(keys);
    groups.set(id, { ...keys, features: [...(groups.get(id)?.features ?? []), feature] });
  }
  return [...groups.values()].reduce(
    (latest, group) => addGroup(queries, latest, group, group.features),
    rows,
  );
}

/** A calendar period is a part of the key, so that a window as long as the longest period holds no other. */
function keysOf({ key, lookup, calendar, delayMs }: Feature, scope: Scope): Keys {
  const filed = key ? keyOrNull(key, scope) : RULE_KEY;
  const read = lookup ? keyOrNull(lookup, scope) : filed;
  if (!calendar) return { filed, read };
  return {
    filed: `${filed} || ${nextPeriod(calendar, 'time_ms')}`,
    read: `${read} || ${nextPeriod(calendar, delayMs > 0 ? `time_ms - ${delayMs}` : 'time_ms')}`,
  };
}

/** A row that reads under another key than it is filed under goes to both, and only its reading copy goes on. */
function partitioned(queries: Queries, rows: Rows, { filed, read }: Keys): Partitioned {
  if (filed === RULE_KEY && read === RULE_KEY) return { ...rows, key: RULE_KEY };
  const key = queries.transactions.names.numbered('feature_key');
  if (filed === read) {
    const query = select(['*', `${filed} AS ${key}`], `FROM ${rows.view}`);
    return { view: queries.add('keyed', "a feature's key", query), columns: [...rows.columns, key], key };
  }
  const [filedKey, readKey, copies, isReader, isFiled] = ['filed', 'read', 'copies', 'reads', 'counts'].map(
    (role) => `${key}_${role}`,
  );
  const keyed = queries.add(
    'keyed',
    'where a row is filed, and where it reads',
    select(['*', `${filed} AS ${filedKey}`, `${read} AS ${readKey}`], `FROM ${rows.view}`),
  );
  const isOnce = `${filedKey} IS NULL OR ${filedKey} = ${readKey}`;
  const counted = queries.add(
    'copies',
    'which copies of a row are needed, by whether they read',
    select(
      ['*', `CASE WHEN ${isOnce} THEN ARRAY[TRUE] ELSE ARRAY[FALSE, TRUE] END AS ${copies}`],
      `FROM ${keyed}`,
    ),
  );
  const query = select(
    [
      [...rows.columns, isReader].join(', '),
      `CASE WHEN ${isReader} THEN ${readKey} ELSE ${filedKey} END AS ${key}`,
      `(NOT ${isReader} OR ${filedKey} = ${readKey}) IS TRUE AS ${isFiled}`,
    ],
    `FROM ${counted} CROSS JOIN UNNEST(${copies}) AS ${key}_copy (${isReader})`,
  );
  const columns = [...rows.columns, isReader, key, isFiled];
  return {
    view: queries.add('copied', 'a row under each of its keys', query),
    columns,
    key,
    isFiled,
    isReader,
  };
}

/** One OVER window up to the current row. A query can have only one. */
class Window extends Aggregation {
  /** Those of its aggregates that a later window's features read. */
  readonly passedOn = new Set<string>();

  over(aggregate: string): string {
    return this.columnFor(`${aggregate} OVER w`);
  }

  forLater(aggregate: string): string {
    this.passedOn.add(this.over(aggregate));
    return this.over(aggregate);
  }
}

function addGroup(queries: Queries, rows: Rows, keys: Keys, features: readonly Feature[]): Rows {
  const { names } = queries.transactions;
  const { key, isFiled, isReader, ...start } = partitioned(queries, rows, keys);
  const bySpan = new Map<number, Window>();
  const windowOf = (spanMs: number): Window => {
    if (!bySpan.has(spanMs)) bySpan.set(spanMs, new Window(names));
    return bySpan.get(spanMs) as Window;
  };
  const rowBefore = new Window(names);

  for (const feature of features) {
    const { overMs, delayMs, current } = feature;
    const whole = windowOf(delayMs + overMs);
    const isEndless = overMs === Number.POSITIVE_INFINITY;
    const covered = isEndless
      ? allRows(whole, current ? undefined : rowBefore)
      : recentRows(current, whole, delayMs > 0 ? windowOf(delayMs) : undefined);
    const value = featureValue(feature, queries.scope, covered, isFiled);
    (isEndless && !current ? rowBefore : whole).addFeature(
      feature,
      key === RULE_KEY ? value : `CASE WHEN ${key} IS NOT NULL THEN ${value} END`,
    );
  }

  // Shortest first: a delayed feature takes the window of its delay away from a longer one.
  const windows = [...bySpan].sort(([a], [b]) => a - b);
  if (rowBefore.selected.length > 0) windows.push([Number.POSITIVE_INFINITY, rowBefore]);
  let { view, columns } = start;
  for (const [spanMs, window] of windows) {
    const span = spanMs === Number.POSITIVE_INFINITY ? 'rows so far' : `last ${formatDuration(spanMs)}`;
    const query = select(['*', ...window.selected], `FROM ${view}`, windowClause(spanMs, key));
    const aggregated = queries.add(span, `aggregates over the key's ${span}`, query);
    columns = [...columns, ...window.passedOn];
    view = window.addFeatureQuery(queries, aggregated, columns);
    columns = [...columns, ...window.featureColumns];
  }

  const kept = [...rows.columns, ...features.map(({ name }) => names.of('feature', name))];
  if (kept.length === columns.length) return { view, columns };
  const query = select([kept.join(', ')], `FROM ${view}`, ...(isReader ? [`WHERE ${isReader}`] : []));
  return { view: queries.add('featured', 'each row with those features', query), columns: kept };
}

/** Rows with no key must pass too. They are spread, since a row costs time in proportion to its partition. */
function windowClause(spanMs: number, key: string): string {
  const isEndless = spanMs === Number.POSITIVE_INFINITY;
  const spread = isEndless ? `MOD(HASH_CODE(CAST(time_ms AS STRING)), ${KEYLESS_PARTITIONS})` : 'time_ms';
  const partition = key === RULE_KEY ? key : `COALESCE('=' || ${key}, CAST(${spread} AS STRING))`;
  if (!isEndless) return halfOpenWindow(spanMs, partition);
  return `WINDOW w AS (PARTITION BY ${partition} ORDER BY row_time)`;
}

/** A window always ends at the current row, so what a feature leaves out is taken off its newer end. */
function recentRows(current: boolean, whole: Window, delay: Window | undefined): Covered {
  const total = (term: string): string => {
    const sum = `SUM(${term})`;
    if (delay) return `(${whole.over(sum)} - ${delay.forLater(sum)})`;
    return current ? whole.over(sum) : `(${whole.over(sum)} - ${term})`;
  };
  const isWhole = current && !delay;
  const rowCount = (): string => `CAST(${total('CAST(1 AS BIGINT)')} AS INT)`;
  const oldestFirst = (value: string): string => whole.over(`ARRAY_AGG(${value})`);
  const values = (value: string): string =>
    isWhole
      ? oldestFirst(value)
      : `CASE WHEN ${rowCount()} > 0 THEN ARRAY_SLICE(${oldestFirst(value)}, 1, ${rowCount()}) END`;

  return {
    total,
    values,
    once: (value) => whole.once(value),
    extreme: (side, value) => (isWhole ? whole.over(`${side}(${value})`) : `ARRAY_${side}(${values(value)})`),
    // ARRAY_EXCEPT drops repeats too, and by hashing, where ARRAY_DISTINCT compares every pair.
    distinctCount: (value, sqlType) =>
      isWhole
        ? whole.over(`COUNT(DISTINCT ${value})`)
        : `COALESCE(CARDINALITY(ARRAY_EXCEPT(${values(value)}, ARRAY[CAST(NULL AS ${sqlType})])), 0)`,
    atEnd(end, value, condition) {
      const placeIn = (truths: string): string => `NULLIF(ARRAY_POSITION(${truths}, TRUE), 0)`;
      const truths = condition && values(`${condition} IS TRUE`);
      const first = truths ? placeIn(truths) : `CASE WHEN ${rowCount()} > 0 THEN 1 END`;
      const last = truths
        ? `${rowCount()} + 1 - ${placeIn(`ARRAY_REVERSE(${truths})`)}`
        : `NULLIF(${rowCount()}, 0)`;
      return `${oldestFirst(value)}[${end === 'FIRST' ? first : last}]`;
    },
  };
}

/** No rows are kept. So an aggregate without the current row is what it was at the key's row before. */
function allRows(whole: Window, rowBefore: Window | undefined): Covered {
  const read = (aggregate: string): string =>
    rowBefore ? rowBefore.over(`LAG(${whole.forLater(aggregate)})`) : whole.over(aggregate);
  const unkept = (): never => {
    throw new Error('an endless window keeps no values');
  };
  return {
    total: (term) => `COALESCE(${read(`SUM(${term})`)}, 0)`,
    values: unkept,
    once: unkept,
    extreme: (side, value) => read(`${side}(${value})`),
    distinctCount: (value) => `COALESCE(${read(`COUNT(DISTINCT ${value})`)}, 0)`,
    atEnd(end, value, condition) {
      // These aggregates skip nulls, so a second one tells whether the row at that end had a value.
      const atEnd = (of: string): string =>
        read(`${end}_VALUE(${condition ? `CASE WHEN ${condition} THEN ${of} END` : of})`);
      return `CASE WHEN ${atEnd(`${value} IS NOT NULL`)} THEN ${atEnd(value)} END`;
    },
  };
}
