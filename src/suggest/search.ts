/** A beam search for the conjunction that best explains the fraud which the rules so far do not. */
import type { Random } from '../generate/random.js';
import { BINS, type Bins } from './bins.js';
import { bestTests, type Condition, conditionOf, type Found, type Gain, rowsMeeting } from './condition.js';
import { type DrawnRows, gathered, histogramOf, histograms } from './histograms.js';

const BEAM = 8;
const MOST_CONDITIONS = 3;
const FINALISTS = 4;
const DRAWN_GENUINE = 20_000;
const DRAWN_FRAUDS = 10_000;
/** Each rule is taken to cover this many more average genuine rows, which keeps tiny rules from looking perfect. */
const PRIOR_ROWS = 20;
/** A third condition makes a rule harder to read, and fits noise more easily. */
const THIRD_CONDITION_COST = 0.08;

interface Candidate {
  readonly conditions: readonly Condition[];
  readonly gain: number;
}

function nameOf(conditions: readonly Pick<Condition, 'measure' | 'test'>[]): string {
  return conditions
    .map(({ measure, test }) => `${measure} ${test.type}`)
    .sort()
    .join();
}

function bestOf<T extends { readonly gain: number }>(
  items: T[],
  count: number,
  name: (item: T) => string,
): T[] {
  const best = new Map<string, T>();
  for (const item of items.sort((a, b) => b.gain - a.gain)) {
    if (best.size === count) break;
    if (!best.has(name(item))) best.set(name(item), item);
  }
  return [...best.values()];
}

/** The share of a rule's gain that is left after the costs of its conditions. */
export function plainness({ sample }: Bins, conditions: readonly Condition[]): number {
  const start = conditions.length > 2 ? 1 - THIRD_CONDITION_COST : 1;
  return conditions.reduce((share, { measure }) => share * (1 - sample.measures[measure].cost), start);
}

export class Search {
  private readonly gainOf: Gain;
  private readonly drawn: DrawnRows;

  /**
   * A row's mass is its weight times the model's error on it: 1 − p for a fraud, and p for a genuine row. The gain of a
   * set of rows is then what one step of boosting would save on it.
   */
  constructor(
    private readonly bins: Bins,
    private readonly masses: Float32Array,
    random: Random,
  ) {
    const { isFraud } = bins.sample;
    const [counts, sums] = [
      [0, 0],
      [0, 0],
    ];
    for (let row = 0; row < bins.size; row++) {
      counts[isFraud[row]]++;
      sums[isFraud[row]] += masses[row];
    }
    const prior = (PRIOR_ROWS * sums[0]) / counts[0];
    this.gainOf = (fraud, genuine) => Math.max(Math.sqrt(fraud) - Math.sqrt(genuine + prior), 0) ** 2;
    // Half are drawn by their mass, so that the genuine rows which look like fraud are there.
    const wanted = [DRAWN_GENUINE, DRAWN_FRAUDS];
    const drawn = { rows: [] as number[], masses: [] as number[] };
    let credit = random.between(0, 1);
    for (let row = 0; row < bins.size; row++) {
      const side = isFraud[row];
      const isTaken = counts[side] <= wanted[side];
      const chance = isTaken
        ? 1
        : Math.min((wanted[side] / 2) * (1 / counts[side] + masses[row] / sums[side]), 1);
      credit += chance;
      if (credit < 1) continue;
      credit--;
      drawn.rows.push(row);
      drawn.masses.push(masses[row] / chance);
    }
    this.drawn = gathered(bins, drawn.rows, drawn.masses);
  }

  /** The few best conjunctions, with their thresholds tuned on all rows. */
  finalists(): (readonly Condition[])[] {
    const all: Candidate[] = [];
    let beam: Candidate[] = [{ conditions: [], gain: 0 }];
    for (let depth = 1; depth <= MOST_CONDITIONS; depth++) {
      const grown = beam.flatMap((parent) => this.extensions(parent));
      beam = bestOf(grown, BEAM, ({ conditions }) => nameOf(conditions));
      // The best of each length gets its chance, since the loss that decides also charges for each condition.
      all.push(...beam.slice(0, depth === 1 ? 1 : FINALISTS / 2));
    }
    return all.map(({ conditions }) => this.retuned(conditions));
  }

  /** The rule without each of its conditions in turn, and with the best other one in that place. */
  variants(conditions: readonly Condition[]): (readonly Condition[])[] {
    return conditions.flatMap(({ measure }, index) => {
      const rest = conditions.toSpliced(index, 1);
      const other = this.extensions({ conditions: rest, gain: 0 }).find(
        (each) => each.conditions.at(-1)?.measure !== measure,
      );
      return [rest, other?.conditions ?? []]
        .filter(({ length }) => length > 0)
        .map((each) => this.retuned(each));
    });
  }

  private extensions(parent: Candidate): Candidate[] {
    const { bins, drawn } = this;
    const { sample } = bins;
    const sums = histograms(drawn, rowsMeeting(drawn, parent.conditions));
    const kept =
      plainness(bins, parent.conditions) * (parent.conditions.length === 2 ? 1 - THIRD_CONDITION_COST : 1);
    const repeats = (found: Found): boolean =>
      parent.conditions.some(
        ({ measure, test }) =>
          measure === found.measure && (test.type === found.test.type || !('threshold' in test)),
      );
    const found = sample.measures.flatMap((_, measure) => {
      const [genuine, fraud] = sums.map((all) => all.subarray(measure * BINS, (measure + 1) * BINS));
      return bestTests(bins, measure, { fraud, genuine }, this.gainOf);
    });
    const better = found.filter((each) => each.gain * kept > parent.gain && !repeats(each));
    return bestOf(better, BEAM, (each) => nameOf([each])).map(({ measure, test, gain }) => ({
      conditions: [...parent.conditions, conditionOf(bins, measure, test)],
      gain: gain * kept,
    }));
  }

  private retuned(given: readonly Condition[]): readonly Condition[] {
    const { bins, masses } = this;
    const conditions = [...given];
    for (const [index, { measure, test }] of given.entries()) {
      const histogram = histogramOf(bins, measure, rowsMeeting(bins, conditions.toSpliced(index, 1)), masses);
      const best = bestTests(bins, measure, histogram, this.gainOf).find(
        (found) => !('threshold' in test) || found.test.type === test.type,
      );
      if (best !== undefined) conditions[index] = conditionOf(bins, measure, best.test);
    }
    return conditions;
  }
}
