/** Values as text, digit for digit as the local engine writes them. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { timeAt } from './reading.js';

/** `5`, `0.5`, `12000000`, where Java would write `5.0`, `0.5`, `1.2E7`. */
export function shortestText(number: string): string {
  const plain = `REGEXP_REPLACE(CAST(TRY_CAST(${number} AS DECIMAL(38, 18)) AS STRING), '\\.?0+$', '')`;
  const exponent = `REGEXP_REPLACE(REGEXP_REPLACE(CAST(${number} AS STRING), '(\\.0)?E', 'e'), 'e(\\d)', 'e+$1')`;
  return `CASE WHEN ${number} = 0 OR ABS(${number}) BETWEEN 1e-6 AND 9.9e19 THEN ${plain} ELSE ${exponent} END`;
}

export function truthText(truth: string): string {
  return `LOWER(CAST(${truth} AS STRING))`;
}

/** In a message: a whole number in full, any other with two decimals. */
export function messageNumber(number: string): string {
  return `CASE WHEN ${number} = FLOOR(${number}) THEN ${shortestText(number)} ELSE PRINTF('%.2f', ${number}) END`;
}

/** At least two decimals, and more where the amount has them. */
export function amountText(amount: string): string {
  return `REGEXP_REPLACE(CAST(TRY_CAST(${amount} AS DECIMAL(38, 18)) AS STRING), '(\\.\\d\\d\\d*?)0*$', '$1')`;
}

/** `500ms`, `1m 30s`, `2d 4h`, from a BIGINT. */
export function durationText(milliseconds: string): string {
  const whole = (withinMs: number | null, unitMs: number, unit: string): string => {
    const count = `${withinMs === null ? milliseconds : `MOD(${milliseconds}, ${withinMs})`} / ${unitMs}`;
    return `NULLIF(CAST(${count} AS STRING), '0') || '${unit}'`;
  };
  const rest = `MOD(${milliseconds}, ${MINUTE_MS})`;
  const seconds = `REGEXP_REPLACE(CAST(${rest} * 0.001 AS STRING), '\\.?0+$', '') || 's'`;
  const parts = [
    whole(null, DAY_MS, 'd'),
    whole(DAY_MS, HOUR_MS, 'h'),
    whole(HOUR_MS, MINUTE_MS, 'm'),
    `CASE WHEN ${rest} >= ${SECOND_MS} THEN ${seconds}\n    WHEN ${rest} > 0 OR ${milliseconds} = 0 THEN CAST(${rest} AS STRING) || 'ms' END`,
  ];
  return `CONCAT_WS(' ',\n  ${parts.join(',\n  ')})`;
}

export function isoText(milliseconds: string): string {
  return `DATE_FORMAT(${timeAt(milliseconds)}, 'yyyy-MM-dd''T''HH:mm:ss.SSS''Z''')`;
}
