/** The few score thresholds that a person would choose between. */

import { reachesScore } from '../model/alert.js';
import type { Ranking, RankingStep } from './ranking.js';
import type { ThresholdFigures } from './result.js';
import { ratio, type Truth } from './tally.js';

/** With no more different scores than this, each is a threshold. */
const MOST_LISTED = 12;
const PARTS = 10;
const FEWEST_DIGITS = 2;
/** Sums such as 0.1 + 0.2 differ from 0.3 only beyond these. */
const MOST_DIGITS = 12;

function roundedDown(score: number, digits: number): number {
  const nearest = Number(score.toPrecision(digits));
  if (reachesScore(score, nearest)) return nearest;
  const unit = 10 ** (Math.floor(Math.log10(score)) - digits + 1);
  return Number((nearest - unit).toPrecision(digits));
}

/** Where there are many scores, picks round ones at about each tenth of the scored frauds, or else of the rows. */
function chosenScores(steps: () => Iterable<RankingStep>): number[] {
  const distinct = new Set<number>();
  let lowest: RankingStep | undefined;
  for (const step of steps()) {
    if (step.score <= 0) break;
    if (distinct.size <= MOST_LISTED) distinct.add(roundedDown(step.score, MOST_DIGITS));
    lowest = step;
  }
  if (lowest === undefined || distinct.size <= MOST_LISTED) return [...distinct];

  const byFrauds = lowest.caught >= PARTS;
  const sizeOf = ({ caught, stopped }: RankingStep): number => (byFrauds ? caught : caught + stopped);
  const scores = new Set([lowest.score]);
  let partsPassed = 0;
  for (const step of steps()) {
    if (step.score <= 0) break;
    const parts = Math.floor((PARTS * sizeOf(step)) / sizeOf(lowest));
    if (parts > partsPassed) scores.add(step.score);
    partsPassed = parts;
  }
  for (let digits = FEWEST_DIGITS; ; digits++) {
    const rounded = new Set([...scores].map((score) => roundedDown(score, digits)));
    if (2 * rounded.size > scores.size || digits === MOST_DIGITS) return [...rounded];
  }
}

/** The highest first. `inUse` are the run's own thresholds, which are always among them. */
export function thresholdFigures(
  ranking: Ranking,
  { labelled, frauds, genuine }: Truth,
  inUse: readonly number[],
): ThresholdFigures[] {
  const steps = (): Generator<RankingStep> => ranking.steps(frauds.rows, genuine.rows);
  const scores = [...new Set([...chosenScores(steps), ...inUse.filter((score) => score > 0)])];
  const remaining = steps();
  let next = remaining.next();
  let [caught, stopped] = [0, 0];
  const ifLabelled = (value: number | null): number | null => (labelled ? value : null);
  return scores
    .sort((a, b) => b - a)
    .map((score) => {
      for (; !next.done && reachesScore(next.value.score, score); next = remaining.next())
        ({ caught, stopped } = next.value);
      return {
        score,
        flagged: caught + stopped,
        truePositives: ifLabelled(caught),
        falsePositives: ifLabelled(stopped),
        precision: ifLabelled(ratio(caught, caught + stopped)),
        recall: ifLabelled(ratio(caught, frauds.rows)),
        falsePositiveRate: ifLabelled(ratio(stopped, genuine.rows)),
      };
    });
}
