import type { Transaction } from './transaction.js';

export const SEVERITIES = ['low', 'medium', 'high'] as const;
export type Severity = (typeof SEVERITIES)[number];

export type AlertValue = string | number | boolean | null;

/** What a detector collects. The run completes it into an alert. */
export interface Finding {
  message?: string;
  /** Default: `medium`. */
  severity?: Severity;
  /** Default: 1. */
  score?: number;
  values?: Readonly<Record<string, AlertValue>>;
  /** Default: the row being processed; none in a timer. */
  transactions?: readonly Transaction[];
}

export interface Alert {
  readonly rule: string;
  /** The value that the rule is keyed by. */
  readonly key: string;
  /** The last transaction's. */
  readonly accountId: string | null;
  /** Milliseconds since 1970, UTC. */
  readonly time: number;
  readonly severity: Severity;
  readonly score: number;
  /** The decision on its row. Null for a deadline or the end of a period, which have no row. */
  readonly decision?: 'allow' | 'review' | 'block' | null;
  readonly message: string;
  readonly values: Readonly<Record<string, AlertValue>>;
  readonly transactions: readonly Transaction[];
}

/** `rows` stand in for transactions that the finding does not name. */
export function completeAlert(
  finding: Finding,
  rule: string,
  key: string,
  time: number,
  rows: readonly Transaction[],
): Alert {
  const { severity = 'medium', score = 1, message = '', values = {}, transactions = rows } = finding;
  return {
    rule,
    key,
    accountId: transactions.at(-1)?.accountId || null,
    time,
    severity,
    score,
    message,
    values,
    transactions,
  };
}

/** Scores like 0.1 + 0.7 must reach 0.8. */
export const SCORE_TOLERANCE = 1e-9;

export function reachesScore(score: number, minScore: number): boolean {
  return score + SCORE_TOLERANCE >= minScore;
}
