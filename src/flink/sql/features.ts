import type { Feature } from '../../rules/language/tree.js';
import { type Scope, sqlOf } from './expression.js';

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

  // Decimals add up exactly, and do not drift as rows leave the window.
  const money = `COALESCE(TRY_CAST(${value} AS DECIMAL(32, 6)), 0)`;
  if (feature.aggregate === 'sum') return `CAST(${rows.total(money)} AS DOUBLE)`;
  const count = countOf(`${value} IS NOT NULL`);
  if (feature.aggregate === 'avg') return `CAST(${rows.total(money)} AS DOUBLE) / NULLIF(${count}, 0)`;

  // STDDEV_SAMP subtracts doubles, and gives NaN or noise for a run of equal amounts.
  const millionths = `CAST(${money} * 1000000 AS DECIMAL(38, 0))`;
  const sum = rows.total(millionths);
  const spread = `${count} * ${rows.total(`${millionths} * ${millionths}`)} - ${sum} * ${sum}`;
  return `CASE WHEN ${count} > 1 THEN SQRT(CAST(${spread} AS DOUBLE) / (${count} * (${count} - 1))) / 1e6 END`;
}
