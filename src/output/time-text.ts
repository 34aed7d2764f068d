import { MINUTE_MS, SECOND_MS } from '../model/duration.js';

const LAST_DATE_MS = 8.64e15;

let lastMinute = Number.NaN;
let lastPrefix = '';

/** `2019-01-01T00:00:02.700Z`. Times come in order, so the slow part is done once a minute. */
export function isoTime(time: number): string {
  if (!(Math.abs(time) < LAST_DATE_MS)) return String(time);
  const minute = Math.floor(time / MINUTE_MS) * MINUTE_MS;
  if (minute !== lastMinute) {
    lastMinute = minute;
    lastPrefix = new Date(minute).toISOString().slice(0, -7);
  }
  const digits = String(100 * SECOND_MS + Math.floor(time - minute));
  return `${lastPrefix}${digits.slice(1, 3)}.${digits.slice(3)}Z`;
}

/** `2019-01-01 00:00:02,700`, in UTC. */
export function logTime(time: number): string {
  return isoTime(time).replace('T', ' ').replace('.', ',').replace('Z', '');
}
