/** A test's expected and actual alerts as two columns of text. */

import type { ExpectedAlert, ExpectedDecision } from '../../language/tree.js';
import type { Alert } from '../../model/alert.js';
import { DAY_MS, formatDuration } from '../../model/duration.js';
import { type Pairing, valueIn, type WrongDecision } from './compare.js';

const MAX_SHOWN = 20;
/** Before this, a time is taken to have been written as a duration. */
const LONGEST_RELATIVE_MS = 3650 * DAY_MS;

export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_C}\ufffe\uffff]/gu,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function showTime(time: number): string {
  if (time === 0) return '0s';
  return time > 0 && time < LONGEST_RELATIVE_MS ? formatDuration(time) : new Date(time).toISOString();
}

function showExpected({
  rule,
  key,
  time,
  severity,
  score,
  decision,
  message,
  values,
}: ExpectedAlert): string {
  const parts = [
    key !== undefined && `key ${key}`,
    time !== undefined && `at ${showTime(time)}`,
    severity,
    score !== undefined && `score ${score}`,
    decision,
    ...[...(values ?? [])].map(([name, text]) => `${name} ${text}`),
    message !== undefined && `"${message}"`,
  ].filter(Boolean);
  return printable(parts.length > 0 ? `${rule}: ${parts.join(', ')}` : rule);
}

/** With the details that the test asks about; or with the message, if it asks about none. */
function showActual(alert: Alert, expected: ExpectedAlert | undefined): string {
  const names = [...(expected?.values?.keys() ?? [])];
  return showExpected({
    rule: alert.rule,
    key: alert.key,
    time: alert.time,
    severity: expected?.severity && alert.severity,
    score: expected?.score === undefined ? undefined : alert.score,
    decision: (expected?.decision && alert.decision) ?? undefined,
    values: new Map(names.map((name) => [name, showFeature(valueIn(alert, name))])),
    message: expected?.message !== undefined || names.length === 0 ? alert.message : undefined,
  });
}

function showFeature(value: unknown): string {
  return value === undefined ? '(no such feature)' : String(value);
}

/** A line for each pair, under a heading. `!` marks those that differ. */
function sideBySide(pairings: readonly Pairing[]): string[] {
  const relevant = pairings.length > MAX_SHOWN ? pairings.filter(({ fits }) => !fits) : pairings;
  const rows = relevant
    .slice(0, MAX_SHOWN)
    .map(({ expected, actual, fits }) => [
      fits ? ' ' : '!',
      expected ? showExpected(expected) : '(no alert)',
      actual ? showActual(actual, expected) : '(no alert)',
    ]);
  const table = [[' ', 'expected', 'actual'], ...rows];
  const width = Math.max(...table.map(([, expected]) => expected.length));
  const lines = table.map(([mark, expected, actual]) => `${mark} ${expected.padEnd(width)}  | ${actual}`);
  return rows.length < pairings.length ? [...lines, `  and ${pairings.length - rows.length} more`] : lines;
}

function showDecision({
  decision,
  score,
  rules,
}: Pick<ExpectedDecision, 'decision' | 'score' | 'rules'>): string {
  const parts = [score !== undefined && `score ${score}`, rules && (rules.join(', ') || 'no rule')].filter(
    Boolean,
  );
  return parts.length > 0 ? `${decision} (${parts.join('; ')})` : decision;
}

/** What a test that has failed got wrong. */
export function failureLines(pairings: readonly Pairing[], decisions: readonly WrongDecision[]): string[] {
  return [
    ...(pairings.every(({ fits }) => fits) ? [] : sideBySide(pairings)),
    ...decisions.slice(0, MAX_SHOWN).map(({ expected, actual }) => {
      const got = actual ? showDecision(actual) : 'not evaluated';
      return printable(`! the row at ${showTime(expected.time)} is ${got}, not ${showDecision(expected)}`);
    }),
  ];
}
