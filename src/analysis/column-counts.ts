import type { Random } from '../generate/random.js';
import { readNumber, readTime } from '../language/values.js';
import { isPlaceholder } from '../model/nulls.js';
import { Histogram } from './histogram.js';
import { Reservoir } from './reservoir.js';
import { countRow, emptyTally, ValueCounts } from './value-counts.js';

const SAMPLED_VALUES = 2000;
export const MOST_CATEGORIES = 50;

export interface SeenValue {
  readonly text: string;
  readonly timestamp: number;
}

/** What one pass tells of a column. */
export class ColumnCounts {
  readonly filled = emptyTally();
  readonly values: ValueCounts;
  /** The column's values that are numbers. */
  readonly numbers = new Histogram();
  /** Samples of the filled rows. `others` has the genuine ones and those with no label. */
  readonly samples: Readonly<Record<'frauds' | 'others', Reservoir<SeenValue>>>;
  /**
   * `repeats` counts the values that follow another of the same watched account, and `changes` those that differ
   * from it.
   */
  repeats = 0;
  changes = 0;
  private readonly lastValues: string[] = [];

  constructor(
    readonly name: string,
    capacity: number,
    random: Random,
  ) {
    this.values = new ValueCounts(capacity);
    this.samples = {
      frauds: new Reservoir(SAMPLED_VALUES, random),
      others: new Reservoir(SAMPLED_VALUES, random),
    };
  }

  /** A roughly fair sample. If there are many distinct values, it leaves out placeholders such as `n/a`. */
  get sample(): readonly SeenValue[] {
    const { frauds, others } = this.samples;
    const { items } = others.offered >= frauds.offered ? others : frauds;
    if (this.values.distinct <= MOST_CATEGORIES) return items;
    const telling = items.filter(({ text }) => isNumber(text) || !isPlaceholder(text));
    return telling.length > 0 ? telling : items;
  }

  /** `watched` is the number of the row's account, if changes within that account are counted. */
  add(text: string, timestamp: number, label: boolean | undefined, watched: number | undefined): void {
    countRow(this.filled, label);
    this.values.add(text, label);
    // This takes a few more forms than `readNumber`, and is much quicker.
    const number = Number(text);
    if (Number.isFinite(number)) this.numbers.add(number, label);
    this.samples[label ? 'frauds' : 'others'].offer({ text, timestamp });
    if (watched === undefined) return;
    const last = this.lastValues[watched];
    this.lastValues[watched] = text;
    if (last !== undefined) this.repeats++;
    if (last !== undefined && last !== text) this.changes++;
  }

  shareOf(test: (text: string, timestamp: number) => boolean): number {
    const { sample } = this;
    return sample.filter(({ text, timestamp }) => test(text, timestamp)).length / sample.length;
  }
}

export function isNumber(text: string): boolean {
  return !Number.isNaN(readNumber(text));
}

export function isIsoTime(text: string): boolean {
  return !isNumber(text) && !Number.isNaN(readTime(text));
}
