import { defaultRate, generateRows, paced, rowsAfter } from '../generate/scenarios.js';
import { checkOptions } from '../model/options-check.js';
import type { Transaction } from '../model/transaction.js';
import type { ResumableSource } from './dataflow/endpoints.js';

export interface WalkthroughOptions {
  /** That many rows, all at once. Default: endless. */
  count?: number;
  /** Default: ten, or with `count` no limit. */
  rowsPerSecond?: number;
}

/** The stream of `fraudctl generate walkthrough`, in which account 3 alerts once in 50 rows. */
export function walkthroughSource(options: WalkthroughOptions = {}): ResumableSource<Transaction> {
  checkOptions('walkthroughSource', options, { count: 'number', rowsPerSecond: 'number' });
  const { count, rowsPerSecond } = options;
  const rate = rowsPerSecond ?? defaultRate('walkthrough', count);
  return {
    read: (position, signal) =>
      paced(rowsAfter(generateRows('walkthrough', { count }), position), rate, signal),
  };
}
