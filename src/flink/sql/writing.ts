/** Values as text, digit for digit as the local engine writes them. */

import type { Kind } from '../../language/tree.js';
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { text } from './quoting.js';
import { timeAt } from './reading.js';
import { indented } from './statement.js';

/** `5`, `0.5`, `12000000`, where Java would write `5.0`, `0.5`, `1.2E7`. */
export function shortestText(number: string): string {
  const plain = `REGEXP_REPLACE(CAST(TRY_CAST(${number} AS DECIMAL(38, 18)) AS STRING), '\\.?0+$', '')`;
  const exponent = `REGEXP_REPLACE(REGEXP_REPLACE(CAST(${number} AS STRING), '(\\.0)?E', 'e'), 'e(?=\\d)', 'e+')`;
  return `CASE WHEN ${number} = 0 OR ABS(${number}) BETWEEN 1e-6 AND 9.9e19 THEN ${plain} ELSE ${exponent} END`;
}

export function truthText(truth: string): string {
  return `LOWER(CAST(${truth} AS STRING))`;
}

/** In a message: a whole number in full, any other with two decimals. */
export function messageNumber(number: string): string {
  return `CASE WHEN ${number} = FLOOR(${number}) THEN ${shortestText(number)} ELSE CAST(TRY_CAST(${number} AS DECIMAL(38, 2)) AS STRING) END`;
}

/** At least two decimals, and more where the amount has them. */
export function amountText(amount: string): string {
  return `REGEXP_SUBSTR(CAST(TRY_CAST(${amount} AS DECIMAL(38, 18)) AS STRING), '.*\\.\\d\\d(\\d*[1-9])?')`;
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

export function jsonValue(value: string, kind: Kind): string {
  if (kind === 'text') return `COALESCE(JSON_STRING(${value}), 'null')`;
  if (kind === 'truth') return `COALESCE(${truthText(value)}, 'null')`;
  // Java's own text is a JSON number, unless it is Infinity or NaN.
  return `COALESCE(REGEXP_SUBSTR(CAST(${value} AS STRING), '^[-\\d.E]+?(?=(\\.0)?$)'), 'null')`;
}

/** From names and JSON texts. Flink's JSON_OBJECT would sort the members. */
export function jsonObject(members: readonly (readonly [name: string, json: string])[]): string {
  if (members.length === 0) return "CAST('{}' AS STRING)";
  const parts = members.map(
    ([name, json], index) => `${text(`${index === 0 ? '{' : ','}${JSON.stringify(name)}:`)}, ${json}`,
  );
  return `CONCAT(\n${indented([...parts, "'}'"])})`;
}
