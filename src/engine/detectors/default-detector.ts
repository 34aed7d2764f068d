import { formatDuration } from '../../model/duration.js';
import { type Detector, keyByAccount } from './detector.js';
import { SmallThenLarge, type SmallThenLargeOptions } from './small-then-large.js';

/** The rule that runs when no other is given. */
export function defaultDetector(options: Required<SmallThenLargeOptions>): Detector {
  const detector: Detector = {
    id: 'small-then-large',
    seesEveryAccount: true,
    keyOf: keyByAccount,
    opens: (transaction) => transaction.amount < options.small,
    createFunction: () => new SmallThenLarge(options),
  };
  if (options.withinMs === null) return detector;
  return {
    ...detector,
    shortestWindowMs: options.withinMs,
    timeLimit: {
      lifted: defaultDetector({ ...options, withinMs: null }),
      advice: `raise --within (now ${formatDuration(options.withinMs)}), or try --within off or --clock wall`,
    },
  };
}
