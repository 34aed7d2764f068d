import type { Feature } from '../../language/tree.js';
import { type Scope, SQL_TYPES, sqlOf } from './expression.js';
import { double } from './quoting.js';

/** As many as the local engine keeps, so that the last bits decide no comparison. */
const STDDEV_DIGITS = 12;

/** The rows that a feature covers, as the aggregates that can be had of them. */
export interface Covered {
  /** The sum of a whole or decimal number; 0 over nothing. */
  total(term: string): string;
  extreme(side: 'MIN' | 'MAX', value: string): string;
  distinctCount(value: string, sqlType: string): string;
  /** The value on the earliest or the latest row that meets the condition. */
  atEnd(end: 'FIRST' | 'LAST', value: string, condition: string | null): string;
  /** An array, perhaps null if it would be empty. */
  values(value: string): string;
  /** A column for a costly value of those aggregates. */
  once(value: string): string;
}

/** With `isFiled`, only the rows for which that holds are in the feature. */
export function featureValue(feature: Feature, scope: Scope, rows: Covered, isFiled?: string): string {
  const where = feature.where && sqlOf(feature.where, scope);
  const condition = where && isFiled ? `(${isFiled} AND ${where})` : (isFiled ?? where);
  const countOf = (holds: string | null): string =>
    rows.total(holds ? `CAST(CASE WHEN ${holds} THEN 1 ELSE 0 END AS BIGINT)` : 'CAST(1 AS BIGINT)');
  if (feature.of === null) return `CAST(${countOf(condition)} AS DOUBLE)`;

  const operand = sqlOf(feature.of, scope);
  if (feature.aggregate === 'previous') return rows.atEnd('LAST', operand, condition);
  if (feature.aggregate === 'first') return rows.atEnd('FIRST', operand, condition);

  const value = condition ? `CASE WHEN ${condition} THEN ${operand} END` : operand;
  if (feature.aggregate === 'distinct') {
    // Adding zero turns -0 into 0, which would count as two values.
    const { kind } = feature.of;
    return `CAST(${rows.distinctCount(kind === 'number' ? `${value} + 0e0` : value, SQL_TYPES[kind])} AS DOUBLE)`;
  }
  if (feature.aggregate === 'min') return rows.extreme('MIN', value);
  if (feature.aggregate === 'max') return rows.extreme('MAX', value);
  if (feature.rank !== undefined)
    return percentile(feature.rank, value, countOf(`${value} IS NOT NULL`), rows);

  // Whole millionths add up exactly, and do not drift as rows leave the window.
  const millionths = `CAST(COALESCE(TRY_CAST(${value} AS DECIMAL(26, 6)), 0) * 1000000 AS DECIMAL(26, 0))`;
  const sum = rows.total(millionths);
  if (feature.aggregate === 'sum') return `CAST(${sum} AS DOUBLE) / 1e6`;
  const count = countOf(`${value} IS NOT NULL`);
  if (feature.aggregate === 'avg') return `CAST(${sum} AS DOUBLE) / (NULLIF(${count}, 0) * 1e6)`;

  // STDDEV_SAMP subtracts doubles, and gives NaN or noise for a run of equal amounts.
  const spread = `${count} * ${rows.total(`${millionths} * ${millionths}`)} - ${sum} * ${sum}`;
  const deviation = `(SQRT(CAST(${spread} AS DOUBLE) / (${count} * (${count} - 1))) / 1e6)`;
  const places = `CAST(${STDDEV_DIGITS} - CEIL(LOG10(${deviation} + 1e-30)) AS INT)`;
  return `CASE WHEN ${count} > 1 THEN ROUND(${deviation},\n  ${places}) END`;
}

/**
 * A text that sorts as the number does, and ends with it. ARRAY_SORT can fail the job on an array with equal
 * elements, so the row's id makes each one different.
 */
function sortable(number: string): string {
  const positive = `CAST(GREATEST(LEAST(${number}, 9e18), -9e18) AS DECIMAL(36, 17)) + CAST(2e19 AS DECIMAL(20, 0))`;
  return `CONCAT(CAST(${positive} AS STRING),\n  row_id, ' ', CAST(${number} AS STRING))`;
}

/** Step for step as the local engine interpolates, so that the last bits agree. */
function percentile(rank: number, value: string, count: string, rows: Covered): string {
  const hundredths = `CAST(${count} - 1 AS DOUBLE) * ${double(rank)}`;
  const place = `CAST(${hundredths} / 1e2 AS INT)`;
  const pair = rows.once(
    `ARRAY_SLICE(ARRAY_SORT(${rows.values(sortable(value))}, TRUE, FALSE),\n  ${place} + 1, ${place} + 2)`,
  );
  const [low, high] = [1, 2].map((index) => `CAST(SPLIT_INDEX(${pair}[${index}], ' ', 1) AS DOUBLE)`);
  const share = `((${hundredths} - 1e2 * ${place}) / 1e2)`;
  const between = `(${low} * (1e0 - ${share})\n    + ${high} * ${share})`;
  const decimal = `FLOOR(${between} * 1e6 + 0.5e0) / 1e6`;
  const noise = `${double(4 * Number.EPSILON)} * GREATEST(ABS(${low}), ABS(${high}))`;
  return `(CASE WHEN ${share} <= 0e0 OR ${low} = ${high} THEN ${low}
  WHEN ABS(${between} - ${decimal}) <= ${noise} THEN ${decimal}
  ELSE ${between} END + 0e0)`;
}
