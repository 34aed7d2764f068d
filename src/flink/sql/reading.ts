/**
 * Text as a number, a truth value or a time. What the local engine would not read is null.
 * REGEXP_SUBSTR and REGEXP_EXTRACT_ALL keep their patterns; REGEXP_EXTRACT compiles one for every row.
 */

import { FALSE_TEXTS, TRUE_TEXTS } from '../../language/tree.js';
import { FRAUD_LABEL, GENUINE_LABEL } from '../../model/label.js';
import { literalPattern } from './java-regex.js';
import { text } from './quoting.js';
import { indented } from './statement.js';

const WHITE_SPACE = ' \t\n\r\u00A0\u3000\uFEFF';

// Java alone would also take NaN, 1d and 0x1p3, and make 1e999 infinite.
const NUMBER = String.raw`^\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE](-\d+|\+?0*[12]?\d?\d))?\s*$`;

const GUARDED_ID = String.raw`(?s)(?<=\A=")[^"]+(?="\z)|(?<=\A')\d+(?='?\z)|\A(?!="[^"]*"\z|'\d+'?\z).+`;

// Flink would move 30 February to the 28th.
const NO_SUCH_DAY = '(?!.{5}(?:02-3|(?:0[469]|11)-31)|..(?:[02468][1235679]|[13579][01345789])-02-29)';
const DATE = String.raw`\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])`;
const CLOCK = String.raw`[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,3})?)?`;
const OFFSET = String.raw`[+-]\d\d(?::?\d\d)?`;
const FINER_DIGITS = String.raw`(?:(?<=\.\d{3})\d+)?`;
const ISO_TIME = String.raw`${NO_SUCH_DAY}(${DATE}(?:${CLOCK})?)${FINER_DIGITS}(?:(?<=:[\d.]{2,20}) ?(?:Z|${OFFSET}))?`;
const ISO_FORMAT = "yyyy-MM-dd['T'][ ][HH:mm[:ss[.SSS][.SS][.S]]]";

/** `epoch`: a number since 1970 whose length tells its unit. `auto`: that, or ISO text. */
export const TIME_FORMATS = ['auto', 'iso', 'epoch', 'epoch-s', 'epoch-ms', 'epoch-us'] as const;
export type TimeFormat = (typeof TIME_FORMATS)[number];

export const EPOCH = "TIMESTAMP '1970-01-01 00:00:00.000'";

/** What the pattern's first group matched; null if the pattern did not. */
export function firstGroup(value: string, pattern: string): string {
  return `REGEXP_EXTRACT_ALL(${value}, ${text(pattern)}, 1)[1]`;
}

function wholeText(value: string, pattern: string): string {
  return firstGroup(value, String.raw`^\s*${pattern}\s*$`);
}

export function trimmed(value: string): string {
  return `BTRIM(${value}, ${text(WHITE_SPACE)})`;
}

/** Null if the whole value is one of the words. */
export function unlessAmong(value: string, words: readonly string[]): string {
  if (words.length === 0) return value;
  return `REGEXP_SUBSTR(${value}, ${text(String.raw`(?s)\A(?!(?:${words.map(literalPattern).join('|')})\z).*`)})`;
}

/** Removes what keeps a spreadsheet from making a number of an id, as in `'007` and `="007"`. */
export function withoutIdGuard(value: string): string {
  return `REGEXP_SUBSTR(${value}, ${text(GUARDED_ID)})`;
}

export function readNumber(value: string): string {
  return `TRY_CAST(REGEXP_SUBSTR(${value}, ${text(NUMBER)}) AS DOUBLE)`;
}

export function readTruth(value: string): string {
  const among = (texts: readonly string[]): string =>
    `LOWER(TRIM(${value})) IN (${texts.map(text).join(', ')})`;
  return `CASE WHEN ${among(TRUE_TEXTS)} THEN TRUE WHEN ${among(FALSE_TEXTS)} THEN FALSE END`;
}

/** 1 for fraud, 0 for genuine. */
export function readLabel(value: string, fraudValues?: readonly string[]): string {
  if (fraudValues) {
    const isFraud = `LOWER(${value}) IN (${fraudValues.map((word) => text(word.toLowerCase())).join(', ')})`;
    return `CAST(CAST(${isFraud} AS INT) AS DOUBLE)`;
  }
  const is = (words: string): string => `REGEXP(${value}, '(?iu)^(?:${words})$')`;
  const fraud = is(FRAUD_LABEL);
  const genuine = is(GENUINE_LABEL);
  return `CASE WHEN ${fraud} THEN 1e0 WHEN ${genuine} THEN 0e0 END`;
}

/** A TIMESTAMP(3) in UTC. */
export function readTime(value: string, format: TimeFormat): string {
  if (format === 'iso') return readIsoTime(value);
  if (format === 'epoch') return readEpoch(value);
  if (format === 'auto') return `COALESCE(\n${indented([readIsoTime(value), readEpoch(value)])})`;
  const scale = { 'epoch-s': ' * 1000', 'epoch-ms': '', 'epoch-us': ' * 0.001' }[format];
  const number = wholeText(value, String.raw`(\d{1,18}(?:\.\d{1,3})?)${FINER_DIGITS}`);
  return timeAt(`CAST(FLOOR(CAST(${number} AS DECIMAL(21, 3))${scale}) AS BIGINT)`);
}

function readEpoch(value: string): string {
  const milliseconds = wholeText(value, String.raw`(\d{12,14})(?:\d{3}){0,2}(?:\.\d*)?`);
  const seconds = wholeText(value, String.raw`(\d{9,11}(?:\.\d{1,3})?)${FINER_DIGITS}`);
  const readings = [
    `CAST(${milliseconds} AS BIGINT)`,
    `CAST(CAST(${seconds} AS DECIMAL(14, 3)) * 1000 AS BIGINT)`,
  ];
  return timeAt(`COALESCE(\n${indented(readings)})`);
}

/** Flink reads an offset in a format and then ignores it, so the offset is passed as the time zone. */
function readIsoTime(value: string): string {
  const zone = `COALESCE(${firstGroup(value, String.raw`:[\d.]+ ?(${OFFSET})\s*$`)}, 'UTC')`;
  const parts = [wholeText(value, ISO_TIME), text(ISO_FORMAT), zone];
  return `CAST(TO_TIMESTAMP_LTZ(\n${indented(parts)}) AS TIMESTAMP(3))`;
}

/** The script runs in UTC, so the cast moves nothing. */
export function timeAt(milliseconds: string): string {
  return `CAST(TO_TIMESTAMP_LTZ(${milliseconds}, 3) AS TIMESTAMP(3))`;
}

export function millisecondsOf(time: string): string {
  return `(EXTRACT(EPOCH FROM ${time}) * 1000 + MOD(EXTRACT(MILLISECOND FROM ${time}), 1000))`;
}
