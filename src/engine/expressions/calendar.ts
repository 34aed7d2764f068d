import type { CalendarPart } from '../../language/tree.js';
import { DAY_MS, DAYS_FROM_MONDAY_AT_EPOCH, HOUR_MS } from '../../model/duration.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../model/limits.js';
import type { Dictionary } from '../state/dictionary.js';
import type { Operator } from './operators.js';
import { zoneOffsets } from './zone-offsets.js';

/** `date` gives the ids of its texts. */
export function calendarOperator(part: CalendarPart, timezone: string, texts: Dictionary): Operator {
  const offsetMsAt = zoneOffsets(timezone);
  const ofLocal = partReader(part, texts);
  const partOf = (time: number): number => ofLocal(time + offsetMsAt(time));
  return ({ rows, size }, times, _, out) => {
    for (let at = 0; at < size; at++) {
      const time = times[rows[at]];
      out[rows[at]] = time >= MIN_TIMESTAMP && time <= MAX_TIMESTAMP ? partOf(time) : Number.NaN;
    }
  };
}

function partReader(part: CalendarPart, texts: Dictionary): (localMs: number) => number {
  if (part === 'hour') return (localMs) => wrap(Math.floor(localMs / HOUR_MS), 24);
  if (part === 'weekday')
    return (localMs) => wrap(Math.floor(localMs / DAY_MS) + DAYS_FROM_MONDAY_AT_EPOCH, 7) + 1;
  const ofDate = {
    day: (date: Date) => date.getUTCDate(),
    month: (date: Date) => date.getUTCMonth() + 1,
    year: (date: Date) => date.getUTCFullYear(),
    date: (date: Date) => texts.idOf(date.toISOString().split('T')[0]),
  }[part];
  // Rows come in the order of time, so nearly each has the day of the one before. A sweep may free a text's id.
  let last = { day: Number.NaN, sweeps: 0, value: 0 };
  return (localMs) => {
    const day = Math.floor(localMs / DAY_MS);
    if (day !== last.day || texts.sweeps !== last.sweeps)
      last = { day, sweeps: texts.sweeps, value: ofDate(new Date(day * DAY_MS)) };
    return last.value;
  };
}

function wrap(count: number, cycle: number): number {
  return count - cycle * Math.floor(count / cycle);
}
