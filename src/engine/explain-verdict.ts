import { showValue } from '../language/values.js';
import { reachesScore } from '../model/alert.js';
import type { Thresholds, Verdict } from '../model/decision.js';
import { listOf } from '../model/text.js';
import type { Match } from './results.js';

/** Says, for `replay`, why a row with these matches got its decision. */
export function explainVerdict(
  { decision, score }: Verdict,
  matches: readonly Match[],
  thresholds: Thresholds = {},
): string {
  const counting = matches.filter(({ origin }) => !origin.isShadow);
  const deciding = counting.filter(({ origin }) => origin.action === decision).map(({ rule }) => rule);
  const total = `the score of ${showValue(score)}`;
  const least = decision === 'allow' ? (thresholds.review ?? thresholds.block) : thresholds[decision];
  const outcome = decision === 'allow' ? '; no alert' : '';
  if (counting.length === 0) return `allow, since only shadow rules matched${outcome}`;
  if (decision !== 'allow' && least !== undefined && reachesScore(score, least))
    return `${decision}, since ${total} reaches ${least}`;
  return deciding.length > 0
    ? `${decision}, since ${listOf(deciding, 'and')} matched${outcome}`
    : `allow, since ${total} is under ${least}${outcome}`;
}
