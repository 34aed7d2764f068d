/** Pairs the alerts that a test expects with those that came. */

import type { ExpectedAlert, ExpectedDecision } from '../../language/tree.js';
import { readNumber, roundDecimal } from '../../language/values.js';
import { type Alert, type AlertValue, reachesScore } from '../../model/alert.js';
import type { Verdict } from '../../model/decision.js';

/** An alert that was missing or unexpected has no partner. */
export interface Pairing {
  readonly expected?: ExpectedAlert;
  readonly actual?: Alert;
  readonly fits: boolean;
}

/** A number written with two decimals or more stands for all that round to it, as an average needs. */
function isValue(text: string | null, value: AlertValue | undefined): boolean {
  if (text === null || value === null || value === undefined) return text === value;
  if (typeof value !== 'number') return text === String(value);
  const decimals = /\.(\d{2,})$/.exec(text)?.[1].length;
  return readNumber(text) === (decimals ? roundDecimal(value, decimals) : value);
}

function fits(expected: ExpectedAlert, alert: Alert): boolean {
  const properties = ['rule', 'key', 'time', 'severity', 'score', 'decision', 'message'] as const;
  return (
    properties.every((name) => expected[name] === undefined || expected[name] === alert[name]) &&
    [...(expected.values ?? [])].every(([name, text]) => isValue(text, valueIn(alert, name)))
  );
}

export function valueIn({ values }: Alert, name: string): AlertValue | undefined {
  return Object.hasOwn(values, name) ? values[name] : undefined;
}

/** In the order of the actual alerts, and then the expected ones that never came. */
export function pairAlerts(expected: readonly ExpectedAlert[], actual: readonly Alert[]): Pairing[] {
  const partners = new Map<Alert, ExpectedAlert>();
  // A vague expectation gives way to an exact one, if another alert fits it too.
  const place = (wanted: ExpectedAlert, tried: Set<Alert>): boolean => {
    const candidates = actual.filter((alert) => !tried.has(alert) && fits(wanted, alert));
    for (const alert of candidates) tried.add(alert);
    const chosen =
      candidates.find((alert) => !partners.has(alert)) ??
      candidates.find((alert) => place(partners.get(alert) as ExpectedAlert, tried));
    if (chosen) partners.set(chosen, wanted);
    return chosen !== undefined;
  };
  const unmet = expected.filter((wanted) => !place(wanted, new Set()));

  const pairings = actual.map((alert): Pairing => {
    if (partners.has(alert)) return { expected: partners.get(alert), actual: alert, fits: true };
    const nearMiss = unmet.findIndex(({ rule }) => rule === alert.rule);
    return { expected: nearMiss < 0 ? undefined : unmet.splice(nearMiss, 1)[0], actual: alert, fits: false };
  });
  return [...pairings, ...unmet.map((wanted) => ({ expected: wanted, fits: false }))];
}

/** What a row of a test was decided to be. */
export interface Decided extends Verdict {
  readonly time: number;
  readonly accountId: string;
  readonly rules: readonly string[];
}

export interface WrongDecision {
  readonly expected: ExpectedDecision;
  /** Missing if the rules skipped the row. */
  readonly actual?: Decided;
}

export function wrongDecisions(
  all: readonly ExpectedDecision[],
  decided: readonly Decided[],
): WrongDecision[] {
  return all.flatMap((expected): WrongDecision[] => {
    const { time, accountId, decision, score, rules } = expected;
    const rows = decided.filter((row) => row.time === time && (accountId ?? row.accountId) === row.accountId);
    const isRight = (row: Decided): boolean =>
      row.decision === decision &&
      (score === undefined || (reachesScore(row.score, score) && reachesScore(score, row.score))) &&
      (rules === undefined || rules.toSorted().join() === row.rules.toSorted().join());
    return rows.length === 0
      ? [{ expected }]
      : rows.filter((row) => !isRight(row)).map((actual) => ({ expected, actual }));
  });
}
