import { DAY_MS } from '../../model/duration.js';

const DAYS_IN_MONTH = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const FOUR_CENTURIES_MS = 146_097 * DAY_MS;

/** The start of that day in UTC, or NaN if there is no such day. */
export function dayStart(year: number, month: number, day: number): number {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const lastDay = month === 2 && isLeap ? 29 : DAYS_IN_MONTH[month];
  if (!(year >= 1 && day >= 1 && day <= lastDay)) return Number.NaN;
  // Date.UTC reads the years up to 99 as 19xx.
  return year < 100
    ? Date.UTC(year + 400, month - 1, day) - FOUR_CENTURIES_MS
    : Date.UTC(year, month - 1, day);
}
