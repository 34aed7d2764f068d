import { DAY_MS, HOUR_MS } from '../../model/duration.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../model/limits.js';
import type { Operator } from './operators.js';
import { zoneOffsets } from './zone-offsets.js';

/** 1 January 1970 was a Thursday. */
const DAYS_FROM_MONDAY_AT_EPOCH = 3;

export function calendarOperator(part: 'hour' | 'weekday', timezone: string): Operator {
  const offsetMsAt = zoneOffsets(timezone);
  const partOf = (time: number): number => {
    const local = time + offsetMsAt(time);
    return part === 'hour'
      ? wrap(Math.floor(local / HOUR_MS), 24)
      : wrap(Math.floor(local / DAY_MS) + DAYS_FROM_MONDAY_AT_EPOCH, 7) + 1;
  };
  return ({ rows, size }, times, _, out) => {
    for (let at = 0; at < size; at++) {
      const time = times[rows[at]];
      out[rows[at]] = time >= MIN_TIMESTAMP && time <= MAX_TIMESTAMP ? partOf(time) : Number.NaN;
    }
  };
}

function wrap(count: number, cycle: number): number {
  return count - cycle * Math.floor(count / cycle);
}
