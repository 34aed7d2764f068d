import { DateTime } from 'luxon';
import { DAY_MS } from '../model/duration.js';

/** `2018-08-08`, for a day of `Calendar`. */
export function formatDay(day: number): string {
  return new Date(day * DAY_MS).toISOString().split('T')[0];
}

/** Numbers the days of a time zone from 1 January 1970. */
export class Calendar {
  // Luxon is slow, and rows come in time order, so the last day is remembered.
  private startMs = 0;
  private endMs = 0;
  private day = 0;

  constructor(private readonly zone: string) {}

  dayOf(timestamp: number): number {
    if (timestamp < this.startMs || timestamp >= this.endMs) {
      const local = DateTime.fromMillis(timestamp, { zone: this.zone, locale: 'en-US' });
      this.startMs = local.startOf('day').toMillis();
      this.endMs = local.endOf('day').toMillis() + 1;
      this.day = Math.floor((timestamp + local.offset * 60_000) / DAY_MS);
    }
    return this.day;
  }
}
