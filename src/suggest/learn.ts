/** Learns a few rules whose scores add up, by boosting. */
import { Random } from '../generate/random.js';
import type { Bins } from './bins.js';
import { conditionOf } from './condition.js';
import { type LearnedRule, type Shape, termsOf } from './learned-rule.js';
import { Regression, type Term } from './regression.js';
import { Search } from './search.js';

/** How much the loss must fall to pay for each. */
const PRICE = { condition: 4, grade: 2 };
const LEAST_WEIGHT = 0.05;
const GRADE_CAPS = [3, 10];
/** A graded rule can afford a lower threshold, so these many steps down are tried too. */
const LOWERED_BY = [0, 1, 3, 8];

export interface LearnSettings {
  readonly maxRules: number;
  readonly seed: number;
  /** Called between steps, with the share of the work that is done. It may throw to stop. */
  pause(share: number): Promise<void>;
}

interface Member {
  readonly shape: Shape;
  readonly terms: readonly Term[];
}

function priceOf({ conditions, grade }: Shape): number {
  return PRICE.condition * conditions.length + (grade ? PRICE.grade : 0);
}

class Learner {
  private members: Member[] = [];
  private readonly empty: Regression;
  private readonly random: Random;

  constructor(
    private readonly bins: Bins,
    private readonly settings: LearnSettings,
  ) {
    this.empty = Regression.of(bins.sample.isFraud, bins.sample.weights(bins.size));
    this.random = new Random(settings.seed, 1);
  }

  async learn(): Promise<LearnedRule[]> {
    const { maxRules, pause } = this.settings;
    while (this.members.length < maxRules) {
      await pause((0.4 * this.members.length) / maxRules);
      if (!this.improve(this.members.length, (others) => this.searched(others))) break;
    }
    // The first rules were chosen before the later ones were there to cover for them.
    for (const [round, alternatives] of [
      (others: Regression) => this.searched(others),
      (_: Regression, shape?: Shape) => this.graded(shape as Shape),
    ].entries()) {
      for (let index = 0; index < this.members.length; ) {
        await pause(0.4 + 0.3 * (round + index / this.members.length));
        if (this.improve(index, alternatives)) index++;
      }
    }
    return this.weighted();
  }

  private regressionOf(members: readonly Member[]): Regression {
    return this.empty.with(members.flatMap(({ terms }) => terms));
  }

  /** Puts the best of the rule at `index`, its alternatives and no rule there. False if that is no rule. */
  private improve(index: number, alternatives: (others: Regression, shape?: Shape) => Shape[]): boolean {
    const present = this.members.at(index);
    const others = this.regressionOf(this.members.toSpliced(index, 1));
    const tried = alternatives(others, present?.shape).map((shape) => ({
      shape,
      terms: termsOf(this.bins, shape),
    }));
    let best: Member | undefined;
    let least = others.fit().loss;
    for (const member of present ? [present, ...tried] : tried) {
      const cost = others.with(member.terms).fit().loss + priceOf(member.shape);
      if (cost < least) [best, least] = [member, cost];
    }
    this.members.splice(index, 1, ...(best ? [best] : []));
    return best !== undefined;
  }

  private searched(others: Regression): Shape[] {
    const search = new Search(this.bins, others.errors(others.fit()), this.random);
    return search.finalists().map((conditions) => ({ conditions }));
  }

  private graded({ conditions }: Shape): Shape[] {
    const { bins } = this;
    return conditions.flatMap(({ measure, test }, index) => {
      const about = bins.sample.measures[measure];
      if (
        test.type !== 'at-least' ||
        about.type !== 'quantity' ||
        about.unit === 'flag' ||
        about.unit === 'duration'
      )
        return [];
      const thresholds = bins.thresholds[measure];
      const lowered = LOWERED_BY.map((steps) => thresholds[thresholds.indexOf(test.threshold) - steps]);
      return lowered
        .filter((threshold) => threshold > 0)
        .flatMap((threshold) => {
          const changed = conditions.with(index, conditionOf(bins, measure, { type: 'at-least', threshold }));
          return GRADE_CAPS.map((cap) => ({ conditions: changed, grade: { measure, threshold, cap } }));
        });
    });
  }

  private weighted(): LearnedRule[] {
    const weights = this.regressionOf(this.members).fit().weights.slice(1);
    return this.members.flatMap(({ shape, terms }) => {
      const [weight, slope = 0] = weights.splice(0, terms.length);
      if (slope >= LEAST_WEIGHT) return { ...shape, weight, slope };
      return weight >= LEAST_WEIGHT ? { conditions: shape.conditions, weight, slope: 0 } : [];
    });
  }
}

/** From the rows that the bins cover. */
export function learnRules(bins: Bins, settings: LearnSettings): Promise<LearnedRule[]> {
  return new Learner(bins, settings).learn();
}
