import type { Match } from '../../engine/results.js';
import type { AlertValue } from '../../model/alert.js';
import type { Decision, Verdict } from '../../model/decision.js';

/** Stands where a file's name does, in alerts and messages. The line is the transaction's number, from 1. */
export const REQUEST = 'request';

export interface RuleMatch {
  readonly rule: string;
  /** The value that the rule is keyed by. */
  readonly key: string;
  readonly score: number;
  readonly message: string;
  /** The features that the rule reads, by name. */
  readonly values: Readonly<Record<string, AlertValue>>;
  /** Set for a shadow rule, whose score does not count. */
  readonly shadow?: true;
}

export interface Answer {
  readonly decision: Decision;
  readonly score: number;
  /** Includes matches whose alerts are suppressed. */
  readonly matches: readonly RuleMatch[];
}

/** Why a transaction got no decision. It has left no trace. */
export class Refusal {
  constructor(
    /** `failed` is a throw in a user's detector, or a fault of fraudctl's. */
    readonly reason: 'invalid' | 'keyReused' | 'unavailable' | 'failed',
    readonly message: string,
  ) {}
}

/** A transaction that waits for its decision. */
export interface Request {
  /** JSON in UTF-8. Its line breaks are turned into spaces where it lies. */
  readonly body: Buffer;
  readonly isDryRun: boolean;
  readonly idempotencyKey?: string;
  /** Only the first call counts. It must not throw. */
  reply(outcome: Answer | Refusal): void;
}

/** What nearly every transaction gets, as one object. */
export const NO_MATCH: Answer = Object.freeze({ decision: 'allow', score: 0, matches: Object.freeze([]) });

export function answerOf({ decision, score }: Verdict, matches: readonly Match[]): Answer {
  if (matches.length === 0) return NO_MATCH;
  return {
    decision,
    score,
    matches: matches.map(({ rule, key, score, message, values, origin }) => ({
      rule,
      key,
      score,
      message,
      values: { ...values },
      ...(origin.isShadow && { shadow: true }),
    })),
  };
}
