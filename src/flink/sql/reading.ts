/** Text as a number, a truth value or a time. What the local engine would not read is null. */
import { FALSE_TEXTS, TRUE_TEXTS } from '../../rules/language/tree.js';
import { text } from './quoting.js';
import { indented } from './statement.js';

const WHITE_SPACE = ' \t\n\r\u00A0\u3000\uFEFF';

// Java alone would also take NaN, 1d and 0x1p3, and make 1e999 infinite.
const NUMBER = String.raw`^\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE](?:-\d+|\+?0*[12]?\d?\d))?)\s*$`;

// Flink's cast would move 30 February to the 28th.
const NO_SUCH_DAY = '(?!.{5}(?:02-3|(?:0[469]|11)-31)|..(?:[02468][1235679]|[13579][01345789])-02-29)';
const ISO_TIME = String.raw`^\s*${NO_SUCH_DAY}(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):\d\d)(?::(\d\d(?:\.\d{1,3})?)\d{0,6})? ?(?:Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)?\s*$|(?s).+`;
const OFFSET = String.raw`:[\d.]+ ?([+-])(\d\d):?(\d\d)?\s*$`;

/** `auto`: ISO text, or a number since 1970 whose length tells its unit. */
export const TIME_FORMATS = ['auto', 'iso', 'epoch-s', 'epoch-ms', 'epoch-us'] as const;
export type TimeFormat = (typeof TIME_FORMATS)[number];

export const EPOCH = "TIMESTAMP '1970-01-01 00:00:00.000'";

export function readNumber(value: string): string {
  return `TRY_CAST(REGEXP_EXTRACT(${value}, ${text(NUMBER)}, 1) AS DOUBLE)`;
}

export function readTruth(value: string): string {
  const plain = `LOWER(REGEXP_REPLACE(${value}, '^\\s+|\\s+$', ''))`;
  const among = (texts: readonly string[]): string => `${plain} IN (${texts.map(text).join(', ')})`;
  return `CASE WHEN ${among(TRUE_TEXTS)} THEN TRUE WHEN ${among(FALSE_TEXTS)} THEN FALSE END`;
}

/** 1 for fraud, 0 for genuine. */
export function readLabel(value: string): string {
  const is = (words: string): string => `REGEXP(${value}, '(?i)^(?:${words})$')`;
  const fraud = is('1(?:[.,]0+)?|y|yes|t|true|fraud|fraudulent');
  const genuine = is('0(?:[.,]0+)?|n|no|f|false|genuine|legit|legitimate|not[ _-]?fraud');
  return `CASE WHEN ${fraud} THEN 1e0 WHEN ${genuine} THEN 0e0 END`;
}

export function trimmed(value: string): string {
  return `BTRIM(${value}, ${text(WHITE_SPACE)})`;
}

/** A TIMESTAMP(3) in UTC. */
export function readTime(value: string, format: TimeFormat): string {
  if (format === 'iso') return readIsoTime(value);
  if (format === 'auto') return `COALESCE(\n${indented([readIsoTime(value), readEpoch(value)])})`;
  const scale = { 'epoch-s': ' * 1000', 'epoch-ms': '', 'epoch-us': ' * 0.001' }[format];
  const number = `TRY_CAST(REGEXP_EXTRACT(${value}, '^\\s*(\\d{1,18}(?:\\.\\d{1,9})?)\\d*\\s*$', 1) AS DECIMAL(28, 9))`;
  return timeAt(`CAST(FLOOR(${number}${scale}) AS BIGINT)`);
}

function readEpoch(value: string): string {
  const digits = (pattern: string): string => `REGEXP_EXTRACT(${value}, '^\\s*${pattern}\\s*$', 1)`;
  const milliseconds = digits(String.raw`(\d{12,14})(?:\d{3}){0,2}(?:\.\d*)?`);
  const seconds = digits(String.raw`(\d{9,11}(?:\.\d{1,3})?)(?:(?<=\.\d{3})\d*)?`);
  const readings = [
    `CAST(${milliseconds} AS BIGINT)`,
    `CAST(CAST(${seconds} AS DECIMAL(14, 3)) * 1000 AS BIGINT)`,
  ];
  return timeAt(`COALESCE(\n${indented(readings)})`);
}

function readIsoTime(value: string): string {
  // The missing parts of `2026-01-01` and `2026-01-01T10:00` are filled in with zeros.
  const parts = `REGEXP_REPLACE(${value}, ${text(ISO_TIME)}, '$1 $2:$3')`;
  const clock = `TRY_CAST(REGEXP_REPLACE(REPLACE(${parts}, ' :', ''), ':$', ':00') AS TIMESTAMP(3))`;
  const offsetPart = (group: number): string => `REGEXP_EXTRACT(${value}, ${text(OFFSET)}, ${group})`;
  const minutes = `CAST(${offsetPart(2)} AS INT) * 60 + COALESCE(CAST(${offsetPart(3)} AS INT), 0)`;
  const shift = `CASE ${offsetPart(1)} WHEN '-' THEN ${minutes} WHEN '+' THEN -(${minutes}) ELSE 0 END`;
  return `TIMESTAMPADD(MINUTE,\n  ${shift},\n  ${clock})`;
}

/** The script runs in UTC, so the cast moves nothing. */
export function timeAt(milliseconds: string): string {
  return `CAST(TO_TIMESTAMP_LTZ(${milliseconds}, 3) AS TIMESTAMP(3))`;
}

export function millisecondsOf(time: string): string {
  return `(EXTRACT(EPOCH FROM ${time}) * 1000 + MOD(EXTRACT(MILLISECOND FROM ${time}), 1000))`;
}
