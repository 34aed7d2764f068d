import type { Match } from '../engine/detectors/detector.js';
import type { BoundRules } from '../engine/rule-set.js';
import type { Transaction } from '../model/transaction.js';
import type { KeyedOperator } from '../runtime/keyed-operator.js';
import { KeyedRuntime } from '../runtime/keyed-runtime.js';

/** `detector` is the rule's place in `detectors`. */
export interface MatchListener {
  onRow(detector: number, match: Match): void;
  onTimer(detector: number, match: Match, time: number): void;
}

/**
 * Rules that run beside a backtest's own, on the same rows but with their own derived columns and state.
 * Their matches are only scored, so no alert is ever built.
 */
export class SideRun {
  private readonly runtime = new KeyedRuntime();
  private readonly operators: readonly KeyedOperator<string, Transaction, Match>[];
  private isOnRow = false;

  constructor(
    readonly rules: BoundRules,
    listener: MatchListener,
  ) {
    this.operators = rules.detectors.map((detector, index) =>
      this.runtime.add<string, Transaction, Match>({
        id: detector.id,
        fn: detector.createFunction(),
        emit: (match, timestamp) => {
          if (this.isOnRow) listener.onRow(index, match);
          else if (!match.undecided) listener.onTimer(index, match, match.time ?? timestamp);
        },
        emitSide: () => {},
      }),
    );
  }

  /** False if these rules skip the row. */
  evaluate(original: Transaction): boolean {
    const { rules, operators } = this;
    this.runtime.advanceInStep(original.timestamp);
    const row = rules.prepare ? rules.prepare(original) : original;
    if (row === null) return false;
    this.isOnRow = true;
    for (let index = 0; index < operators.length; index++) {
      const key = rules.detectors[index].keyOf(row);
      if (key !== null) operators[index].processElement(key, row, row.timestamp);
    }
    this.isOnRow = false;
    return true;
  }

  endInput(): void {
    this.runtime.endInput();
  }
}
