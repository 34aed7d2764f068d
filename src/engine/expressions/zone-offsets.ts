import { DAY_MS, MINUTE_MS } from '../../model/duration.js';
import { lazyPackage } from '../../model/lazy.js';

const luxon = lazyPackage<typeof import('luxon')>('luxon');

/** Asking the zone takes microseconds, so it is asked for each row only on a day when the clocks change. */
export function zoneOffsets(timezone: string): (time: number) => number {
  if (timezone === 'UTC') return () => 0;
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
