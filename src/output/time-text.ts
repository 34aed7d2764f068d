import { MINUTE_MS, SECOND_MS } from '../model/duration.js';

const LAST_DATE_MS = 8.64e15;
const MILLISECONDS = Array.from({ length: SECOND_MS }, (_, count) => String(count).padStart(3, '0'));

/** Times come in order, so the slow part is done once a minute. */
function timeFormat(beforeClock: string, beforeFraction: string, ending: string): (time: number) => string {
  const seconds = MILLISECONDS.slice(0, 60).map((digits) => digits.slice(1) + beforeFraction);
  let minute = Number.NaN;
  let prefix = '';
  return (time) => {
    if (!(time >= minute && time < minute + MINUTE_MS)) {
      if (!(Math.abs(time) < LAST_DATE_MS)) return String(time);
      minute = Math.floor(time / MINUTE_MS) * MINUTE_MS;
      prefix = new Date(minute).toISOString().slice(0, -7).replace('T', beforeClock);
    }
    const rest = (time - minute) | 0;
    return prefix + seconds[(rest / SECOND_MS) | 0] + MILLISECONDS[rest % SECOND_MS] + ending;
  };
}

/** `2019-01-01T00:00:02.700Z`. */
export const isoTime = timeFormat('T', '.', 'Z');

/** `2019-01-01 00:00:02,700`, in UTC. */
export const logTime = timeFormat(' ', ',', '');
