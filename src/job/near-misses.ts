import type { Transaction } from '../model/transaction.js';
import type { Detector, Match } from '../rules/detector.js';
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
  private readonly watchers: {
    detector: Detector;
    operator: KeyedOperator<string, Transaction, Match>;
    miss: NearMiss;
  }[] = [];
  private rowsLeft: number;

  constructor(detectors: readonly Detector[]) {
    for (const { id, timeLimit } of detectors) {
      if (timeLimit === undefined) continue;
      const miss = { rule: id, advice: timeLimit.advice, count: 0 };
      const fn = timeLimit.lifted.createFunction();
      const operator = this.runtime.add({ id, fn, emit: () => miss.count++, emitSide: () => {} });
      this.watchers.push({ detector: timeLimit.lifted, operator, miss });
    }
    this.rowsLeft = this.watchers.length > 0 ? WATCHED_ROWS : 0;
  }

  get isWatching(): boolean {
    return this.rowsLeft > 0;
  }

  get found(): NearMiss[] {
    return this.watchers.map(({ miss }) => miss).filter(({ count }) => count > 0);
  }

  watch(row: Transaction): void {
    this.rowsLeft--;
    this.runtime.advanceInStep(row.timestamp);
    for (const { detector, operator } of this.watchers) {
      const key = detector.keyOf(row);
      if (key !== null) operator.processElement(key, row, row.timestamp);
    }
  }
}
