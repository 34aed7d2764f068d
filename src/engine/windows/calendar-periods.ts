import type { Calendar } from '../../language/tree.js';
import { DAY_MS, DAYS_FROM_MONDAY_AT_EPOCH } from '../../model/duration.js';
import { zoneOffsets } from '../expressions/zone-offsets.js';

/** Farther than any period reaches. */
const SEARCHED_MS = 33 * DAY_MS;

/** A zone's days, weeks or months, numbered from 1970. */
export class CalendarPeriods {
  private readonly offsetAt: (time: number) => number;
  private lastDay = Number.NaN;
  private lastMonth = 0;
  private bounds = { number: Number.NaN, start: 0 };

  constructor(private readonly calendar: Calendar) {
    this.offsetAt = zoneOffsets(calendar.timezone);
  }

  numberAt(time: number): number {
    const day = Math.floor((time + this.offsetAt(time)) / DAY_MS);
    if (this.calendar.unit === 'day') return day;
    if (this.calendar.unit === 'week') return Math.floor((day + DAYS_FROM_MONDAY_AT_EPOCH) / 7);
    if (day !== this.lastDay) {
      const date = new Date(day * DAY_MS);
      [this.lastDay, this.lastMonth] = [day, 12 * (date.getUTCFullYear() - 1970) + date.getUTCMonth()];
    }
    return this.lastMonth;
  }

  /** The first millisecond of the period that has the time in it. */
  startOf(time: number): number {
    const number = this.numberAt(time);
    if (number !== this.bounds.number)
      this.bounds = { number, start: this.firstWith(number, time - SEARCHED_MS, time) };
    return this.bounds.start;
  }

  endOf(time: number): number {
    return this.firstWith(this.numberAt(time) + 1, time, time + SEARCHED_MS);
  }

  /** Where clocks change at midnight, a day may have no 00:00, or two. So its start is searched for. */
  private firstWith(number: number, before: number, after: number): number {
    let [low, high] = [Math.floor(before), Math.ceil(after)];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.numberAt(middle) >= number) high = middle;
      else low = middle;
    }
    return high;
  }
}
