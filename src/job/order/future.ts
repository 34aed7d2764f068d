import { DAY_MS, describeDuration, MINUTE_MS } from '../../model/duration.js';
import { isoTime } from '../../output/time-text.js';

/** For sources whose rows are happening now. One row dated further ahead would make all others late for that long. */
export const LIVE_MAX_AHEAD_MS = 5 * MINUTE_MS;

/** Says which rows are dated too far past the clock to be believed. */
export interface FutureGuard {
  /** `greatest` is the greatest timestamp that the stream has had. */
  isFuture(timestamp: number, now: number, greatest: number): boolean;
  explain(timestamp: number): string;
}

function explanation(timestamp: number, limit: string): string {
  return (
    `the time ${isoTime(timestamp)} is more than ${limit} in the future; ` +
    "correct it, or check --time-format, --max-ahead and the machine's clock"
  );
}

/** A row that moves no time does no harm, wherever the clock stands. */
export function aheadByAtMost(maxAheadMs: number): FutureGuard {
  return {
    isFuture: (timestamp, now, greatest) => timestamp > now + maxAheadMs && timestamp > greatest,
    explain: (timestamp) => explanation(timestamp, describeDuration(maxAheadMs)),
  };
}

/** Files and pipes may hold a simulation that runs ahead of the clock, so only a leap of a day counts. */
export const NO_LEAP_OF_A_DAY: FutureGuard = {
  isFuture: (timestamp, now, greatest) =>
    timestamp > now + DAY_MS && greatest <= now + DAY_MS && timestamp > greatest + DAY_MS,
  explain: (timestamp) => explanation(timestamp, 'a day'),
};
