/** The clocks and the calendar of a time zone. */
import type { Calendar, CalendarPart } from '../../language/tree.js';
import { DAY_MS, SECOND_MS } from '../../model/duration.js';
import { text } from './quoting.js';
import { millisecondsOf, timeAt } from './reading.js';

/** Java takes a bare offset for an unknown name, and that for UTC. */
function zoneText(timezone: string): string {
  return text(/^[+-]/.test(timezone) ? `GMT${timezone}` : timezone);
}

function localTime(milliseconds: string, timezone: string): string {
  const utc = timeAt(`CAST(${milliseconds} AS BIGINT)`);
  if (timezone === 'UTC') return utc;
  return `TO_TIMESTAMP(CONVERT_TZ(DATE_FORMAT(${utc}, 'yyyy-MM-dd HH:mm:ss'), 'UTC', ${zoneText(timezone)}))`;
}

const FORMATS = { hour: 'H', day: 'd', month: 'M', year: 'yyyy', date: 'yyyy-MM-dd', weekday: 'yyyy-MM-dd' };

/** By way of text, because Flink's HOUR, YEAR and the like are wrong for times before 1970. */
export function calendarPart(part: CalendarPart, milliseconds: string, timezone: string): string {
  const written = `DATE_FORMAT(${localTime(milliseconds, timezone)}, '${FORMATS[part]}')`;
  if (part === 'date') return written;
  // Flink's week starts on Sunday.
  if (part === 'weekday') return `CAST(MOD(DAYOFWEEK(TRY_CAST(${written} AS DATE)) + 5, 7) + 1 AS DOUBLE)`;
  return `TRY_CAST(${written} AS DOUBLE)`;
}

/** The local date on which the next period begins, as text. It stands for the period that has the time in it. */
export function nextPeriod({ unit, timezone }: Calendar, milliseconds: string): string {
  const local = localTime(milliseconds, timezone);
  if (unit === 'month') return `DATE_FORMAT(TIMESTAMPADD(MONTH, 1, ${local}), 'yyyy-MM-01')`;
  const day = `EXTRACT(EPOCH FROM ${local}) / ${DAY_MS / SECOND_MS}`;
  // 1 January 1970 was three days after a Monday.
  const next = unit === 'day' ? `${day} + 1` : `(${day} + 3) / 7 * 7 + 4`;
  return `DATE_FORMAT(${timeAt(`(${next}) * ${DAY_MS}`)}, 'yyyy-MM-dd')`;
}

/** In milliseconds. Where a day has two midnights this is the first, and where it has none, the change of the clocks. */
export function periodEnd(calendar: Calendar, milliseconds: string): string {
  const midnight = `${nextPeriod(calendar, milliseconds)} || ' 00:00:00'`;
  const instant = `TO_TIMESTAMP_LTZ(${midnight}, 'yyyy-MM-dd HH:mm:ss', ${zoneText(calendar.timezone)})`;
  return millisecondsOf(`CAST(${instant} AS TIMESTAMP(3))`);
}
