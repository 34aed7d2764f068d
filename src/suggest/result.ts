/** What a search found. `--json` prints it as it is, so these names are a contract. */
import type { Figures } from '../backtest/result.js';
import type { Thresholds } from '../model/decision.js';

export interface SuggestedRule {
  readonly id: string;
  readonly description: string;
  readonly when: string;
  /** They differ where the score rises with a value. */
  readonly leastScore: number;
  readonly mostScore: number;
}

/** Both ends are included. */
export interface Stretch {
  readonly from: string;
  readonly to: string;
  readonly frauds: number;
}

export interface HeldOutFigures {
  readonly total: Figures;
  readonly averagePrecision: number;
}

/** What `backtest` gives on the last stretch, for the rules that were learned before it and any existing ones. */
export interface HeldOut extends Stretch, HeldOutFigures {
  readonly rows: number;
  readonly defraudedAccounts: number;
  /** Nine resamples of the defrauded accounts in ten give an average precision in it. */
  readonly interval: readonly [low: number, high: number];
  /** The average precision of a guess, which is the share of frauds. */
  readonly chance: number;
  /** The existing rules alone. */
  readonly before: HeldOutFigures | null;
}

export interface Suggestion {
  /** Empty if nothing beat chance. */
  readonly rules: readonly SuggestedRule[];
  readonly decisions: Thresholds | null;
  /** Whether the rules were learned anew from both stretches, after the figures were taken. */
  readonly refitted: boolean;
  /** The stretch before the held-out one. With `--rules`, its frauds are those that they miss. */
  readonly learnedFrom: Stretch;
  /** Null if no rule was found to try. */
  readonly heldOut: HeldOut | null;
  readonly candidates: number;
  readonly leftOut: readonly {
    readonly column: string;
    readonly cause: 'leak' | 'trait' | 'other';
    readonly reason: string;
  }[];
  readonly warnings: readonly string[];
}
