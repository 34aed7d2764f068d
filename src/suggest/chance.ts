/** What luck could account for in an average precision. */

import { averagePrecision } from '../analysis/average-precision.js';
import type { RankingStep } from '../backtest/ranking.js';
import type { Random } from '../generate/random.js';

/** A ranking must beat all but this share of the shuffles of its labels. */
const MOST_LUCKY_SHARE = 0.001;
const SHUFFLES = { most: 20_000, least: 1000 };
/** Many frauds leave little to luck, so they get fewer shuffles. */
const MOST_DRAWS = 2_000_000;
const RESAMPLES = 400;
const INTERVAL_TAIL = 0.05;

/**
 * A permutation test: would labels that fell on rows at random get as many points? With few frauds, their total tells
 * more than the average precision, which hangs on the first few rows.
 */
export function beatsChance(steps: readonly RankingStep[], random: Random): boolean {
  const { caught: frauds = 0, stopped: genuine = 0 } = steps.at(-1) ?? {};
  const scores = new Float64Array(frauds + genuine);
  let [reached, before] = [0, { caught: 0, stopped: 0 }];
  for (const step of steps) {
    scores.fill(step.score, before.caught + before.stopped, step.caught + step.stopped);
    reached += step.score * (step.caught - before.caught);
    before = step;
  }
  const shuffles = Math.min(Math.max(Math.floor(MOST_DRAWS / frauds), SHUFFLES.least), SHUFFLES.most);
  let lucky = 0;
  for (let shuffle = 0; shuffle < shuffles; shuffle++) {
    let total = 0;
    for (let at = 0; at < frauds; at++) {
      const other = random.integer(at, scores.length - 1);
      const score = scores[other];
      scores[other] = scores[at];
      scores[at] = score;
      total += score;
    }
    if (total >= reached && ++lucky >= MOST_LUCKY_SHARE * shuffles) return false;
  }
  return true;
}

/** Gathers scored rows, to say how far their average precision could move with other accounts of the same kind. */
export class Uncertainty {
  private readonly fraudsByAccount = new Map<string, number[]>();
  private readonly genuineByScore = new Map<number, number>();

  add(accountId: string, score: number, isFraud: boolean): void {
    // Existing rules may give every row a score of its own.
    const level = Number.isInteger(score) ? score : Number(score.toPrecision(3));
    if (!isFraud) this.genuineByScore.set(level, (this.genuineByScore.get(level) ?? 0) + 1);
    else if (this.fraudsByAccount.has(accountId)) this.fraudsByAccount.get(accountId)?.push(level);
    else this.fraudsByAccount.set(accountId, [level]);
  }

  /** Nine resamples in ten lie in it. It is a Bayesian bootstrap, in which one account's frauds move together. */
  interval(random: Random): [low: number, high: number] {
    const accounts = [...this.fraudsByAccount.values()];
    const scores = [...new Set([...this.genuineByScore.keys(), ...accounts.flat()])].sort((a, b) => b - a);
    const indexes = new Map(scores.map((score, index) => [score, index]));
    const results = Float64Array.from({ length: RESAMPLES }, () => {
      const frauds = new Float64Array(scores.length);
      for (const ofAccount of accounts) {
        const weight = random.exponential(1);
        for (const score of ofAccount) frauds[indexes.get(score) as number] += weight;
      }
      const rows = scores.map((score, index) => {
        const genuine = this.genuineByScore.get(score);
        return frauds[index] + (genuine ? random.logNormal(genuine, 1 / Math.sqrt(genuine)) : 0);
      });
      return averagePrecision(frauds, rows);
    }).sort();
    const tail = Math.floor(INTERVAL_TAIL * RESAMPLES);
    return [results[tail], results[RESAMPLES - 1 - tail]];
  }
}
