import type { Detector, Match } from '../engine/detectors/detector.js';
import type { Transaction } from '../model/transaction.js';
import type { KeyedOperator } from '../runtime/keyed-operator.js';
import { KeyedRuntime } from '../runtime/keyed-runtime.js';

export const WATCHED_ROWS = 10_000;

export interface NearMiss {
  readonly rule: string;
  readonly advice: string;
  count: number;
}

/** Runs the rules without their time limits over the first rows, to explain a run that finds nothing. */
export class NearMisses {
  private readonly runtime = new KeyedRuntime();
  private readonly misses: NearMiss[] = [];
  /** Emptied when the first rows are over. */
  readonly watchers: {
    detector: Detector;
    operator: KeyedOperator<string, Transaction, Match>;
  }[] = [];

  constructor(detectors: readonly Detector[]) {
    for (const { id, timeLimit } of detectors) {
      if (timeLimit === undefined) continue;
      const miss = { rule: id, advice: timeLimit.advice, count: 0 };
      const fn = timeLimit.lifted.createFunction();
      const operator = this.runtime.add({ id, fn, emit: () => miss.count++, emitSide: () => {} });
      this.misses.push(miss);
      this.watchers.push({ detector: timeLimit.lifted, operator });
    }
  }

  get isWatching(): boolean {
    return this.watchers.length > 0;
  }

  get found(): NearMiss[] {
    return this.misses.filter(({ count }) => count > 0);
  }

  /** `number` counts the rows from 1. Those that a row filter passed over need not be shown. */
  watch(row: Transaction, number: number): void {
    if (number > WATCHED_ROWS) {
      this.watchers.length = 0;
      return;
    }
    this.runtime.advanceInStep(row.timestamp);
    for (const { detector, operator } of this.watchers) {
      const key = detector.keyOf(row);
      if (key !== null) operator.processElement(key, row, row.timestamp);
    }
  }
}
