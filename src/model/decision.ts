import { reachesScore } from './alert.js';

export const DECISIONS = ['allow', 'review', 'block'] as const;
export type Decision = (typeof DECISIONS)[number];

/** The least total score for each decision. */
export type Thresholds = Readonly<Partial<Record<'review' | 'block', number>>>;

/** What a rule's match means for its row. */
export interface Stance {
  /** Null leaves the decision to the row's total score. */
  readonly action: Decision | null;
  /** A shadow rule is on trial: its matches affect no decision. */
  readonly isShadow: boolean;
}

/** The stance of a detector, and of a rule in a file with no `decisions`. */
export const REVIEWS: Stance = { action: 'review', isShadow: false };

export interface Verdict {
  readonly decision: Decision;
  /** The total of the row's matches, or 0 if an allow rule matched. */
  readonly score: number;
}

export const ALLOWED: Verdict = { decision: 'allow', score: 0 };

/** `matches` are those of one row under one set of rules, suppressed ones too. */
export function decide(
  matches: readonly { readonly score: number; readonly origin: Stance }[],
  thresholds: Thresholds | undefined,
): Verdict {
  let [score, reviews, blocks] = [0, false, false];
  for (let index = 0; index < matches.length; index++) {
    const { action, isShadow } = matches[index].origin;
    if (isShadow) continue;
    if (action === 'allow') return ALLOWED;
    score += matches[index].score;
    reviews ||= action === 'review';
    blocks ||= action === 'block';
  }
  const reaches = (least: number | undefined): boolean => least !== undefined && reachesScore(score, least);
  if (blocks || reaches(thresholds?.block)) return { decision: 'block', score };
  return { decision: reviews || reaches(thresholds?.review) ? 'review' : 'allow', score };
}
