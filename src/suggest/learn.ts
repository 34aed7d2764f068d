/** Learns a few rules whose scores add up, by boosting. */
import { Random } from '../generate/random.js';
import type { Bins } from './bins.js';
import { conditionOf } from './condition.js';
import { type LearnedRule, type Shape, termsOf } from './learned-rule.js';
import { Regression, type Term } from './regression.js';
import { plainness, Search } from './search.js';

/**
 * How much the loss must fall to pay for a condition. Few frauds rank later ones best with many weak rules whose
 * weights are held back, so the price rises with their number, and the ridge penalty falls.
 */
const PRICE = { least: 1.5, most: 4, atHundredFrauds: 2 };
const RIDGE = { least: 0.3, most: 2, atHundredFrauds: 2 };
const PRICE_SHARE_OF_A_GRADE = 0.25;
/** A rule that adds less to the average precision is not worth reading. */
const LEAST_USE = 0.0005;
const LEAST_WEIGHT = 0.05;
const GRADE_CAPS = [3, 10];
/** A graded rule can afford a lower threshold, so thresholds this many bins lower are tried too. */
const LOWERED_BY = [0, 1, 3, 8];

interface LearnSettings {
  readonly maxRules: number;
  readonly seed: number;
  /** Called between steps, with the share of the work that is done. It may throw to stop. */
  pause(share: number): Promise<void>;
}

interface Member {
  readonly shape: Shape;
  readonly terms: readonly Term[];
}

/** Other rules that could stand in the place of one. */
type Alternatives = (others: Regression, present: Shape) => Shape[];

function within({ least, most, atHundredFrauds }: typeof PRICE, factor: number): number {
  return Math.min(Math.max(atHundredFrauds * factor, least), most);
}

class Learner {
  private members: Member[] = [];
  private readonly empty: Regression;
  private readonly random: Random;
  private readonly price: number;

  constructor(
    private readonly bins: Bins,
    private readonly settings: LearnSettings,
  ) {
    const { isFraud } = bins.sample;
    const hundreds = isFraud.subarray(0, bins.size).reduce((sum, each) => sum + each, 0) / 100;
    this.price = within(PRICE, Math.sqrt(hundreds));
    this.empty = Regression.of(isFraud, bins.sample.weights(bins.size), within(RIDGE, 1 / hundreds));
    this.random = new Random(settings.seed, 1);
  }

  async learn(): Promise<LearnedRule[]> {
    const { maxRules, pause } = this.settings;
    while (this.members.length < maxRules) {
      await pause((0.4 * this.members.length) / maxRules);
      if (!this.improve(this.members.length, (others) => this.searched(others))) break;
    }
    // The first rules were chosen before the later ones were there to cover for them.
    const rounds: Alternatives[] = [
      (others) => this.searched(others),
      (others, { conditions }) =>
        this.searchFor(others)
          .variants(conditions)
          .map((each) => ({ conditions: each })),
      (_others, shape) => this.graded(shape),
    ];
    for (const [round, alternatives] of rounds.entries()) {
      for (let index = 0; index < this.members.length; ) {
        await pause(0.4 + 0.2 * (round + index / this.members.length));
        if (this.improve(index, alternatives)) index++;
      }
    }
    this.dropUseless();
    return this.weighted();
  }

  private priceOf({ conditions, grade }: Shape): number {
    return this.price * (conditions.length + (grade ? PRICE_SHARE_OF_A_GRADE : 0));
  }

  /** The loss also falls with a rule that only repeats another, or raises scores that were high enough. */
  private dropUseless(): void {
    let reached = this.regressionOf(this.members).averagePrecision();
    for (let index = this.members.length - 1; index >= 0; index--) {
      const others = this.members.toSpliced(index, 1);
      const without = this.regressionOf(others).averagePrecision();
      if (without > reached - LEAST_USE) [this.members, reached] = [others, without];
    }
  }

  private regressionOf(members: readonly Member[]): Regression {
    return this.empty.with(members.flatMap(({ terms }) => terms));
  }

  /** Puts the best of the rule at `index`, its alternatives and no rule there. False if that is no rule. */
  private improve(index: number, alternatives: Alternatives): boolean {
    const present = this.members.at(index);
    const others = this.regressionOf(this.members.toSpliced(index, 1));
    const tried = alternatives(others, present?.shape ?? { conditions: [] }).map((shape) => ({
      shape,
      terms: termsOf(this.bins, shape),
    }));
    let best: Member | undefined;
    let most = 0;
    const { loss } = others.fit();
    for (const member of present ? [present, ...tried] : tried) {
      const saved = loss - others.with(member.terms).fit().loss;
      const worth = saved * plainness(this.bins, member.shape.conditions) - this.priceOf(member.shape);
      if (worth > most) [best, most] = [member, worth];
    }
    this.members.splice(index, 1, ...(best ? [best] : []));
    return best !== undefined;
  }

  private searchFor(others: Regression): Search {
    return new Search(this.bins, others.errors(others.fit()), this.random);
  }

  private searched(others: Regression): Shape[] {
    return this.searchFor(others)
      .finalists()
      .map((conditions) => ({ conditions }));
  }

  private graded({ conditions }: Shape): Shape[] {
    const { bins } = this;
    return conditions.flatMap(({ measure, test }, index) => {
      const about = bins.sample.measures[measure];
      if (test.type !== 'at-least' || about.type !== 'quantity' || about.unit === 'duration') return [];
      const thresholds = bins.thresholds[measure];
      const lowered = LOWERED_BY.map((steps) => thresholds[thresholds.indexOf(test.threshold) - steps]);
      return lowered
        .filter((threshold) => threshold > Math.max(thresholds[0], 0))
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
