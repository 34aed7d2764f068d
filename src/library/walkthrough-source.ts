import { defaultRate, generateRows, paced } from '../generate/scenarios.js';
import { checkOptions } from '../model/options-check.js';
import type { Transaction } from '../model/transaction.js';
import type { ResumableSource } from '../runtime/dataflow/endpoints.js';

export interface WalkthroughOptions {
  /** That many rows, all at once. Default: endless. */
  count?: number;
  /** Default: ten, or with `count` no limit. */
  rowsPerSecond?: number;
}

function* after<T>(values: Iterable<T>, position: number): Generator<T> {
  let toPass = position;
  for (const value of values) if (toPass-- <= 0) yield value;
}

/** The stream of `fraudctl generate walkthrough`, in which account 3 alerts once in 50 rows. */
export function walkthroughSource(options: WalkthroughOptions = {}): ResumableSource<Transaction> {
  checkOptions('walkthroughSource', options, { count: 'number', rowsPerSecond: 'number' });
  const { count, rowsPerSecond } = options;
  const rate = rowsPerSecond ?? (count === undefined ? defaultRate('walkthrough') : Number.POSITIVE_INFINITY);
  return {
    read: (position, signal) => paced(after(generateRows('walkthrough', { count }), position), rate, signal),
  };
}
