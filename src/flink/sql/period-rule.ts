import type { Calendar, Kind, PeriodRule } from '../../language/tree.js';
import { DAY_MS, formatDuration, HOUR_MS } from '../../model/duration.js';
import { Aggregation } from './aggregation.js';
import { periodEnd } from './calendar.js';
import { SQL_TYPES, sqlOf } from './expression.js';
import { type Covered, featureValue } from './features.js';
import { ORDER_TEXT_LENGTH, orderText } from './queries.js';
import { interval } from './quoting.js';
import { millisecondsOf } from './reading.js';
import type { Matches, RuleQueries } from './rule-queries.js';
import { select } from './statement.js';

/**
 * A row is copied for each step in a period, and an alert may wait for one step. The windows cannot be moved to the
 * zone's midnight instead: with an offset, Flink closes some before all their rows are added up.
 */
const STEPS_MS = { day: HOUR_MS, week: 2 * HOUR_MS, month: 6 * HOUR_MS };

/** Rows that are each in one window. */
interface Periods {
  readonly from: string;
  /** The period's end in milliseconds, and what it needs in GROUP BY. */
  readonly end: string;
  readonly groups: readonly string[];
}

export function periodMatches(rule: PeriodRule, queries: RuleQueries): Matches {
  const { scope } = queries;
  const { names, hasSeq } = queries.transactions;
  const aggregation = new Aggregation(names);
  for (const feature of rule.features) {
    const covered = wholePeriod(aggregation, feature.kind, hasSeq ? 'seq' : '0');
    aggregation.addFeature(feature, featureValue(feature, scope, covered));
  }

  const rows = queries.addSeenRows().view;
  const { from, end, groups } = rule.calendar
    ? calendarPeriods(queries, rows, rule.calendar, rule.everyMs)
    : fixedPeriods(rows, rule.everyMs);
  const key = ['rule_key', ...rule.key.map((_, index) => `key_${index + 1}`)];
  const periods = queries.add(
    'periods',
    `aggregates of each ${rule.calendar?.unit ?? formatDuration(rule.everyMs)}`,
    select(
      [key.join(', '), 'window_time AS row_time', `${end} AS alert_ms`, ...aggregation.selected],
      `FROM ${from}`,
      `GROUP BY ${[...key, ...groups].join(', ')}, window_start, window_end, window_time`,
    ),
  );
  const query = select(
    ['*', 'CAST(NULL AS STRING) AS account_id'],
    `FROM ${aggregation.addFeatureQuery(queries, periods, [...key, 'row_time', 'alert_ms'])}`,
    `WHERE ${sqlOf(rule.when, scope)}`,
  );
  const order = rule.calendar ? undefined : 'alert_ms';
  return { view: queries.add('matches', rule.when.text, query), scope, order };
}

function fixedPeriods(rows: string, everyMs: number): Periods {
  const from = `TABLE(TUMBLE(TABLE ${rows}, DESCRIPTOR(row_time), ${interval(everyMs)}))`;
  return { from, end: millisecondsOf('window_end'), groups: [] };
}

/**
 * Flink's windows all have one length, and periods of the calendar do not. So windows that are long enough for any
 * period end at short steps, and a row stays only in the first that ends with its period or after it.
 */
function calendarPeriods(queries: RuleQueries, rows: string, calendar: Calendar, longestMs: number): Periods {
  const stepMs = calendar.timezone === 'UTC' ? DAY_MS : STEPS_MS[calendar.unit];
  const lengths = [stepMs, (Math.ceil(longestMs / stepMs) + 1) * stepMs];
  const ended = queries.add(
    'ends',
    `the end of each row's ${calendar.unit}`,
    select(['*', `${periodEnd(calendar, 'time_ms')} AS period_end`], `FROM ${rows}`),
  );
  const query = select(
    ['*'],
    `FROM TABLE(HOP(TABLE ${ended}, DESCRIPTOR(row_time),`,
    `  ${lengths.map(interval).join(', ')}))`,
    `WHERE ${millisecondsOf('window_end')} - period_end BETWEEN 0 AND ${stepMs - 1}`,
  );
  const from = queries.add('windows', 'each row in the window that closes its period', query);
  return { from, end: 'period_end', groups: ['period_end'] };
}

function wholePeriod(aggregation: Aggregation, kind: Kind, seq: string): Covered {
  return {
    total: (term) => aggregation.columnFor(`SUM(${term})`),
    values: (value) => aggregation.columnFor(`ARRAY_AGG(${value})`),
    once: (value) => aggregation.once(value),
    extreme: (side, value) => aggregation.columnFor(`${side}(${value})`),
    distinctCount: (value) => aggregation.columnFor(`COUNT(DISTINCT ${value})`),
    atEnd(end, value, condition) {
      // Rows reach a period in any order, so each value goes behind its row's place in time.
      const placed = `${orderText('time_ms', seq)} || COALESCE('=' || CAST(${value} AS STRING), '')`;
      const candidate = condition ? `CASE WHEN ${condition} THEN ${placed} END` : placed;
      const found = aggregation.columnFor(`${end === 'FIRST' ? 'MIN' : 'MAX'}(${candidate})`);
      return `CASE WHEN CHAR_LENGTH(${found}) > ${ORDER_TEXT_LENGTH}
  THEN CAST(SUBSTRING(${found} FROM ${ORDER_TEXT_LENGTH + 2}) AS ${SQL_TYPES[kind]}) END`;
    },
  };
}
