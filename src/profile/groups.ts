/** Compares the fraud rate of a group of rows with that of all rows. */
import { fraudRate, type Tally } from '../analysis/value-counts.js';
import { shortened } from '../model/text.js';
import type { Mask } from '../output/mask.js';
import type { Counts, Group, Signal } from './result.js';

const LONGEST_VALUE = 200;
const LEAST_LIFT = 1.5;
const FEWEST_FRAUDS = 3;
/** How often chance alone may make some value of a column look like a signal. */
const FALSE_ALARM_RATE = 0.001;

export type NamedTally = readonly [value: string | null, tally: Tally];

export interface RankedSignal {
  readonly signal: Signal;
  readonly strength: number;
}

function logLikelihood(frauds: number, genuine: number): number {
  const term = (count: number): number => (count > 0 ? count * Math.log(count / (frauds + genuine)) : 0);
  return term(frauds) + term(genuine);
}

/** The log of the likelihood ratio: a fraud rate of its own for that part of the rows, against one rate for all. */
export function evidenceFor({ frauds, genuine }: Tally, all: Tally): number {
  const apart = logLikelihood(frauds, genuine) + logLikelihood(all.frauds - frauds, all.genuine - genuine);
  return apart - logLikelihood(all.frauds, all.genuine);
}

/** The more groups were tried, the more evidence is needed. */
export function beatsChance(evidence: number, tries: number): boolean {
  return evidence >= Math.log(tries / FALSE_ALARM_RATE);
}

export class Groups {
  constructor(
    private readonly all: Tally,
    private readonly isLabelled: boolean,
    readonly mask: Mask,
  ) {}

  countsOf(tally: Tally): Counts {
    const rate = tally.frauds + tally.genuine > 0 ? fraudRate(tally) : null;
    return {
      rows: tally.rows,
      labelled: this.isLabelled ? tally.frauds + tally.genuine : null,
      frauds: this.isLabelled ? tally.frauds : null,
      fraudRate: rate,
      lift: rate === null || this.all.frauds === 0 ? null : rate / fraudRate(this.all),
    };
  }

  readonly groupOf = ([value, tally]: NamedTally): Group => ({
    value: value === null ? null : shortened(this.mask(value), LONGEST_VALUE),
    ...this.countsOf(tally),
  });

  /** The strongest evidence first, so that 300 frauds in 1,000 rows come before 3 in 3. */
  signalsIn(by: string, tallies: readonly NamedTally[], tries: number = tallies.length): RankedSignal[] {
    const { all } = this;
    const found = tallies.flatMap((named) => {
      const [, tally] = named;
      const { frauds } = tally;
      if (frauds < FEWEST_FRAUDS || fraudRate(tally) < LEAST_LIFT * fraudRate(all)) return [];
      const strength = evidenceFor(tally, all);
      if (!beatsChance(strength, tries)) return [];
      return {
        signal: { by: this.mask(by), ...this.groupOf(named), shareOfFrauds: frauds / all.frauds },
        strength,
      };
    });
    return found.sort((a, b) => b.strength - a.strength);
  }
}
