import type { Feature } from '../../language/tree.js';
import { type Scope, sqlOf } from './expression.js';

/** As many as the local engine keeps, so that the last bits decide no comparison. */
const STDDEV_DIGITS = 12;

/** The rows that a feature covers, as the aggregates that can be had of them. */
export interface Covered {
  /** The sum of a whole or decimal number; 0 over nothing. */
  total(term: string): string;
  extreme(side: 'MIN' | 'MAX', value: string): string;
  distinctCount(value: string): string;
  /** Of the latest row that meets the condition. */
  latest(value: string, condition: string | null): string;
}

export function featureValue(feature: Feature, scope: Scope, rows: Covered): string {
  const condition = feature.where && sqlOf(feature.where, scope);
  const countOf = (holds: string | null): string =>
    rows.total(holds ? `CAST(CASE WHEN ${holds} THEN 1 ELSE 0 END AS BIGINT)` : 'CAST(1 AS BIGINT)');
  if (feature.of === null) return `CAST(${countOf(condition)} AS DOUBLE)`;

  const operand = sqlOf(feature.of, scope);
  if (feature.aggregate === 'previous') return rows.latest(operand, condition);

  const value = condition ? `CASE WHEN ${condition} THEN ${operand} END` : operand;
  if (feature.aggregate === 'distinct') {
    // Adding zero turns -0 into 0, which would count as two values.
    return `CAST(${rows.distinctCount(feature.of.kind === 'number' ? `${value} + 0e0` : value)} AS DOUBLE)`;
  }
  if (feature.aggregate === 'min') return rows.extreme('MIN', value);
  if (feature.aggregate === 'max') return rows.extreme('MAX', value);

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
