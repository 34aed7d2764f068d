import { TimeZone } from '../formats/values/time-zone.js';
import { DAY_MS, HOUR_MS } from '../model/duration.js';

/** `2018-08-08`, for a day of `Calendar`. */
export function formatDay(day: number): string {
  return new Date(day * DAY_MS).toISOString().split('T')[0];
}

/** Numbers the days of a time zone from 1 January 1970. */
export class Calendar {
  private readonly zone: TimeZone | undefined;
  // Rows come in time order, so the last day is remembered.
  private startMs = 0;
  private endMs = 0;
  private day = 0;

  /** `zone` is a value of `--timezone`. */
  constructor(zone: string) {
    this.zone = zone === 'UTC' ? undefined : new TimeZone(zone);
  }

  dayOf(timestamp: number): number {
    if (timestamp < this.startMs || timestamp >= this.endMs) {
      let day = Math.floor(timestamp / DAY_MS) + 1;
      while (this.startOf(day) > timestamp) day--;
      [this.day, this.startMs, this.endMs] = [day, this.startOf(day), this.startOf(day + 1)];
    }
    return this.day;
  }

  /** As the zone's clocks show it, from 0 to 23. */
  hourOf(timestamp: number): number {
    const day = this.dayOf(timestamp);
    const { zone, startMs, endMs } = this;
    if (zone === undefined || endMs - startMs === DAY_MS) return Math.floor((timestamp - startMs) / HOUR_MS);
    let hour = 23;
    while (hour > 0 && zone.toUtc(day * DAY_MS + hour * HOUR_MS) > timestamp) hour--;
    return hour;
  }

  startOf(day: number): number {
    return this.zone ? this.zone.toUtc(day * DAY_MS) : day * DAY_MS;
  }
}
