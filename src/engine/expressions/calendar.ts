import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/duration.js';
import { lazyPackage } from '../../model/lazy.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../model/limits.js';
import type { Operator } from './operators.js';

const luxon = lazyPackage<typeof import('luxon')>('luxon');

/** 1 January 1970 was a Thursday. */
const DAYS_FROM_MONDAY_AT_EPOCH = 3;

export function calendarOperator(part: 'hour' | 'weekday', timezone: string): Operator {
  const offsetMsAt = timezone === 'UTC' ? () => 0 : zoneOffsets(timezone);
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

/** Asking the zone takes microseconds, so it is asked for each row only on a day when the clocks change. */
function zoneOffsets(timezone: string): (time: number) => number {
  const zone = luxon().IANAZone.create(timezone);
  const exact = (time: number): number => Math.round(zone.offset(time) * MINUTE_MS);
  const byDay = new Map<number, number | null>();
  return (time) => {
    const day = Math.floor(time / DAY_MS);
    let offset = byDay.get(day);
    if (offset === undefined) {
      const atStart = exact(day * DAY_MS);
      offset = atStart === exact((day + 1) * DAY_MS) ? atStart : null;
      byDay.set(day, offset);
    }
    return offset ?? exact(time);
  };
}
