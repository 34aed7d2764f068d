/** Turns learned weights into points, and chooses the totals at which a row is reviewed or blocked. */
import { Ranking, type RankingStep } from '../backtest/ranking.js';
import type { Thresholds } from '../model/decision.js';
import type { Bins } from './bins.js';
import { rowsMeeting } from './condition.js';
import { gradeOf, type LearnedRule } from './learned-rule.js';
import type { CandidateFeature } from './measure.js';
import { featuresOf, type WrittenRule } from './rule-file.js';
import { numberExpression, ruleIds, ruleWords, sentenceOf } from './rule-words.js';

/** The points for each factor of e in the odds of fraud, which is one unit of log-odds. */
const POINTS_PER_LOG_ODDS = 10;
/** A blocked genuine row is taken to cost as much as this many frauds that are only reviewed. */
const COST_OF_A_WRONG_BLOCK = 19;
const FEWEST_FRAUDS_TO_BLOCK = 50;

export interface ScoredRule extends WrittenRule {
  readonly description: string;
  readonly learned: LearnedRule;
  readonly features: readonly CandidateFeature[];
  readonly leastScore: number;
  readonly mostScore: number;
}

export interface Scorecard {
  /** The one with the highest score first. */
  readonly rules: readonly ScoredRule[];
  readonly decisions: Thresholds;
}

function pointsOf({ weight, slope }: LearnedRule): [base: number, rise: number] {
  return [Math.max(Math.round(POINTS_PER_LOG_ODDS * weight), 1), Math.round(POINTS_PER_LOG_ODDS * slope)];
}

/** How the rules rank the rows of `bins` from `first` on. */
export function rankingSteps(bins: Bins, rules: readonly LearnedRule[], first: number): RankingStep[] {
  const totals = new Float64Array(bins.size);
  for (const rule of rules) {
    const [base, rise] = pointsOf(rule);
    for (const row of rowsMeeting(bins, rule.conditions))
      totals[row] += Math.round(base + (rule.grade ? rise * gradeOf(bins, rule.grade, row) : 0));
  }
  const ranking = new Ranking();
  let frauds = 0;
  for (let row = first; row < bins.size; row++) {
    ranking.add(totals[row], bins.sample.isFraud[row] === 1);
    frauds += bins.sample.isFraud[row];
  }
  return [...ranking.steps(frauds, bins.size - first - frauds)];
}

function thresholdsOf(bins: Bins, rules: readonly LearnedRule[]): Thresholds & { review: number } {
  const { fraud, genuine } = bins.sample.standsFor;
  const steps = rankingSteps(bins, rules, 0);
  const frauds = (steps.at(-1) as RankingStep).caught * fraud;
  const bestBy = (worth: (caught: number, stopped: number) => number): { least: number; worth: number } =>
    steps
      .map(({ score, caught, stopped }, index) => ({
        // Halfway down to the next total that was seen, which leaves room on both sides.
        least: Math.ceil((score + (steps[index + 1]?.score ?? 0) + 1) / 2),
        worth: score > 0 ? worth(caught * fraud, stopped * genuine) : Number.NEGATIVE_INFINITY,
      }))
      .reduce((best, each) => (each.worth > best.worth ? each : best));
  const review = bestBy((caught, stopped) => caught / (frauds + caught + stopped)).least;
  const block = bestBy((caught, stopped) => caught - COST_OF_A_WRONG_BLOCK * stopped);
  return block.worth >= FEWEST_FRAUDS_TO_BLOCK && block.least > review
    ? { review, block: block.least }
    : { review };
}

function scoredRule(bins: Bins, learned: LearnedRule, scale: number, id: string): ScoredRule {
  const { conditions, grade } = learned;
  const { measures } = bins.sample;
  const words = ruleWords(bins, learned);
  const digits = scale === 1 ? 0 : Math.max(Math.ceil(-Math.log10(scale)) + 1, 0);
  const rounded = (value: number): number => Number(value.toFixed(digits));
  const [base, rise] = pointsOf(learned).map((points) => rounded(points * scale));
  const rule = {
    id,
    description: sentenceOf(words.map(({ clause }) => clause)),
    when: words
      .map(({ expression }) => expression)
      .join(' and ')
      .replace(/^\(([^()]*)\)$/, '$1'),
    score: base,
    message: words.map(({ message }) => message).join('; '),
    learned,
    features: featuresOf(conditions.map(({ measure }) => measures[measure])),
    leastScore: base,
    mostScore: base,
  };
  if (grade === undefined) return rule;
  const divisor = grade.threshold === 1 ? '' : ` / ${numberExpression(grade.threshold)}`;
  const ratio = measures[grade.measure].expression + divisor;
  const formula = `${numberExpression(base)} + ${numberExpression(rise)} * ln(least(${ratio}, ${grade.cap}))`;
  const score = digits === 0 ? `round(${formula})` : `round(${formula}, ${digits})`;
  return { ...rule, score, mostScore: rounded(base + rise * Math.log(grade.cap)) };
}

/** A run has one `decisions`. So where the existing rules have some, the points are scaled to fit those. */
export function scorecardOf(
  bins: Bins,
  rules: readonly LearnedRule[],
  takenIds: readonly string[],
  existing: Thresholds | undefined,
): Scorecard {
  const own = thresholdsOf(bins, rules);
  const scale =
    existing === undefined
      ? 1
      : existing.review === undefined
        ? (existing.block as number) / (own.block ?? own.review)
        : existing.review / own.review;
  const most = ({ weight, slope, grade }: LearnedRule): number => weight + slope * Math.log(grade?.cap ?? 1);
  const sorted = rules.toSorted((a, b) => most(b) - most(a));
  const ids = ruleIds(
    sorted.map((rule) => ruleWords(bins, rule)),
    takenIds,
  );
  return {
    rules: sorted.map((rule, index) => scoredRule(bins, rule, scale, ids[index])),
    decisions: existing ?? own,
  };
}
