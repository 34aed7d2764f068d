/** The rows that rules are learned from, with the engine's value of each measure. */
import type { EvaluatedRow } from '../engine/observers.js';
import { Random } from '../generate/random.js';
import { DAY_MS } from '../model/duration.js';
import { fieldOf, type Transaction } from '../model/transaction.js';
import type { Category, Measure } from './measure.js';

/** A cell is one measure of one row. It takes four bytes, and a fifth once it is binned. */
const MOST_CELLS = 60_000_000;
const MOST_ROWS = 1_000_000;
const MOST_FRAUDS = 30_000;
/** One long attack on one account would otherwise get rules of its own. */
const MOST_FRAUDS_OF_A_DAY = 3;

export interface Example {
  readonly row: Transaction;
  /** The row's number among those that the run evaluates, from 0. */
  readonly number: number;
}

export class Sample {
  size = 0;
  readonly width: number;
  /** Row after row. The engine's measures come first, and then each category as the index of its value. */
  readonly values: Float32Array;
  readonly times: Float64Array;
  readonly isFraud: Uint8Array;
  /** By row, for the frauds. */
  readonly examples = new Map<number, Example>();
  /** How many rows of the input a row here stands for. */
  readonly standsFor: Readonly<Record<'fraud' | 'genuine', number>>;
  private readonly categories: readonly {
    readonly column: string;
    readonly indexes: Map<string | null, number>;
  }[];
  private readonly random: Random;

  /** `measures` has the categories last. `expected` counts the rows that will be offered. */
  constructor(
    readonly measures: readonly Measure[],
    expected: Readonly<Record<'frauds' | 'genuine', number>>,
    seed: number,
  ) {
    this.width = measures.length;
    const room = Math.min(Math.floor(MOST_CELLS / this.width), MOST_ROWS);
    const frauds = Math.min(expected.frauds, MOST_FRAUDS, room / 2);
    const genuine = Math.min(expected.genuine, room - frauds);
    this.standsFor = { fraud: expected.frauds / frauds, genuine: expected.genuine / genuine };
    // Each row is drawn by itself, so a few more may come than planned.
    const capacity = Math.ceil(frauds + genuine + 8 * Math.sqrt(frauds + genuine));
    this.values = new Float32Array(capacity * this.width);
    this.times = new Float64Array(capacity);
    this.isFraud = new Uint8Array(capacity);
    this.categories = measures
      .filter((measure): measure is Category => measure.type === 'category')
      .map(({ column, values }) => ({
        column,
        indexes: new Map(values.map((value, index) => [value, index])),
      }));
    this.random = new Random(seed);
  }

  offer(row: EvaluatedRow, isFraud: boolean, number: number): void {
    const standsFor = isFraud ? this.standsFor.fraud : this.standsFor.genuine;
    if ((standsFor > 1 && !this.random.chance(1 / standsFor)) || this.size === this.times.length) return;
    const index = this.size++;
    row.copyMeasures(this.values, index * this.width);
    let cell = this.size * this.width - this.categories.length;
    for (const { column, indexes } of this.categories)
      this.values[cell++] = indexes.get(fieldOf(row, column)) ?? Number.NaN;
    this.times[index] = row.timestamp;
    if (!isFraud) return;
    this.isFraud[index] = 1;
    const { accountId, timestamp, amount, fields, file, line } = row;
    this.examples.set(index, { row: { accountId, timestamp, amount, fields, file, line }, number });
  }

  /** How many rows are earlier. */
  rowsBefore(time: number): number {
    const index = this.times.subarray(0, this.size).findIndex((each) => each >= time);
    return index < 0 ? this.size : index;
  }

  /** What each of the first `size` rows counts for in learning. */
  weights(size: number): Float32Array {
    const weights = new Float32Array(size).fill(this.standsFor.genuine);
    const frauds = [...this.examples].filter(([index]) => index < size);
    const dayOf = ({ accountId, timestamp }: Transaction): string =>
      `${Math.floor(timestamp / DAY_MS)} ${accountId}`;
    const counts = new Map<string, number>();
    for (const [, { row }] of frauds) counts.set(dayOf(row), (counts.get(dayOf(row)) ?? 0) + 1);
    for (const [index, { row }] of frauds)
      weights[index] =
        this.standsFor.fraud * Math.min(1, MOST_FRAUDS_OF_A_DAY / (counts.get(dayOf(row)) as number));
    return weights;
  }
}
