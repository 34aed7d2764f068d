import { DAY_MS } from '../../model/duration.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../model/limits.js';
import * as ascii from '../records/ascii.js';
import type { TextBuffer } from './text-buffer.js';
import type { WriteValue } from './value-text.js';

const { COLON, DOT, MINUS } = ascii;
const UPPER_T = 0x54;
const UPPER_Z = 0x5a;
const DAY_SECONDS = 86_400;
const NANOS_A_SECOND = 1e9;
const JULIAN_DAY_OF_1970 = 2_440_588;

// Times mostly come in order, so the calendar is asked once a day.
const calendar = { day: Number.NaN, year: 0, month: 0, dayOfMonth: 0 };

/** False for a day outside the years 1 to 9999, which is how databases keep an infinite time. */
function writeDay(day: number, out: TextBuffer): boolean {
  if (day !== calendar.day) {
    const time = day * DAY_MS;
    if (time < MIN_TIMESTAMP || time > MAX_TIMESTAMP) {
      out.text(day < 0 ? '-infinity' : 'infinity');
      return false;
    }
    const date = new Date(time);
    calendar.day = day;
    calendar.year = date.getUTCFullYear();
    calendar.month = date.getUTCMonth() + 1;
    calendar.dayOfMonth = date.getUTCDate();
  }
  out.digits(calendar.year, 4);
  out.byte(MINUS);
  out.digits(calendar.month, 2);
  out.byte(MINUS);
  out.digits(calendar.dayOfMonth, 2);
  return true;
}

/** With as many groups of three decimals as it needs, so that the text does not depend on the column's unit. */
function writeClock(seconds: number, nanos: number, out: TextBuffer): void {
  out.digits(seconds / 3600, 2);
  out.byte(COLON);
  out.digits((seconds % 3600) / 60, 2);
  out.byte(COLON);
  out.digits(seconds % 60, 2);
  if (nanos === 0) return;
  out.byte(DOT);
  if (nanos % 1e6 === 0) out.digits(nanos / 1e6, 3);
  else if (nanos % 1e3 === 0) out.digits(nanos / 1e3, 6);
  else out.digits(nanos, 9);
}

function writeInstant(seconds: number, nanos: number, isUtc: boolean, out: TextBuffer): void {
  const day = Math.floor(seconds / DAY_SECONDS);
  if (!writeDay(day, out)) return;
  out.byte(UPPER_T);
  writeClock((seconds - day * DAY_SECONDS) | 0, nanos | 0, out);
  if (isUtc) out.byte(UPPER_Z);
}

function countAt(view: DataView, start: number, end: number): number {
  const top = view.getInt32(end - 4, true);
  return end - start === 4 ? top : top * 2 ** 32 + view.getUint32(start, true);
}

/** A time that is not adjusted to UTC gets no zone, so `--timezone` applies to it. */
export function writerOfTimestamp(perSecond: number, isUtc: boolean): WriteValue {
  return ({ view }, start, end, out) => {
    // A double rounds a count of nanoseconds, so these seconds may be one off. The count's low bits are exact.
    const seconds = Math.floor(countAt(view, start, end) / perSecond);
    const rest = (view.getInt32(start, true) - Math.imul(seconds, perSecond)) | 0;
    const carry = rest < 0 ? -1 : rest >= perSecond ? 1 : 0;
    writeInstant(seconds + carry, (rest - carry * perSecond) * (NANOS_A_SECOND / perSecond), isUtc, out);
  };
}

export function writerOfClock(perSecond: number): WriteValue {
  return ({ view }, start, end, out) => {
    const count = countAt(view, start, end);
    if (count < 0 || count > DAY_SECONDS * perSecond) out.text('out of range');
    else writeClock(Math.floor(count / perSecond), (count % perSecond) * (NANOS_A_SECOND / perSecond), out);
  };
}

export const writeDate: WriteValue = ({ view }, start, _, out) => {
  writeDay(view.getInt32(start, true), out);
};

/** The nanoseconds of a day, and then its Julian number. Spark and Hive keep instants in it, in UTC. */
export const writeInt96: WriteValue = ({ view }, start, _, out) => {
  const nanos = countAt(view, start, start + 8);
  const seconds = Math.floor(nanos / NANOS_A_SECOND);
  const day = view.getInt32(start + 8, true) - JULIAN_DAY_OF_1970;
  writeInstant(day * DAY_SECONDS + seconds, nanos - seconds * NANOS_A_SECOND, true, out);
};
