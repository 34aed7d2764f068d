import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/duration.js';
import { lazyPackage } from '../../model/lazy.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../model/limits.js';

const luxon = lazyPackage<typeof import('luxon')>('luxon');

/** 1 January 1970 was a Thursday. */
const DAYS_FROM_MONDAY_AT_EPOCH = 3;

export function calendarPart(part: 'hour' | 'weekday', timezone: string): (time: number) => number | null {
  const offsetMsAt = timezone === 'UTC' ? () => 0 : zoneOffsets(timezone);
  return (time) => {
    if (time < MIN_TIMESTAMP || time > MAX_TIMESTAMP) return null;
    const local = time + offsetMsAt(time);
    return part === 'hour'
      ? wrap(Math.floor(local / HOUR_MS), 24)
      : wrap(Math.floor(local / DAY_MS) + DAYS_FROM_MONDAY_AT_EPOCH, 7) + 1;
  };
}

function wrap(count: number, cycle: number): number {
  return ((count % cycle) + cycle) % cycle;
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
