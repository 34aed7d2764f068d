import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../model/limits.js';
import { quote } from '../../model/text.js';
import type { ValueForms } from '../plan.js';
import * as ascii from '../records/ascii.js';
import { dayStart } from './calendar.js';
import { type DateReadings, orderEvidence, readDateText } from './date-text.js';
import { plainText } from './plain-text.js';
import { epochScales, isLocalFormat, isNumberText, readTimeNumber } from './time-number.js';
import { TimePattern } from './time-pattern.js';
import { type ClockChange, TimeZone } from './time-zone.js';
import { Unreadable } from './unreadable.js';
import { placeZone } from './zone-names.js';

const { COLON, DOT, MINUS, PLUS, SPACE, ZERO } = ascii;
const UPPER_T = 0x54;
const UPPER_Z = 0x5a;
const ISO_SECONDS_LENGTH = 19;
const LOW_DIGITS = 9;
const MOST_EXACT_DIGITS = 15;
const BUDDHIST_ERA_YEARS = 543;
/** From 1957 to 2056. */
export const BUDDHIST_YEAR = /(?<![\d.:]|\d:\d\d,)25\d\d(?!\d)|(?<=^\d\d?\.\d\d?\.)25\d\d(?!\d)/;

export const AMBIGUOUS_DATE_ADVICE = 'pass --time-format dmy (day first) or --time-format mdy (month first)';

/** Negative if they are not two digits. */
function twoDigits(bytes: Uint8Array, index: number): number {
  const tens = bytes[index] - ZERO;
  const ones = bytes[index + 1] - ZERO;
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? -1 : tens * 10 + ones;
}

/** Reads one input's times: ISO and epoch times straight from the bytes, any other as text. */
export class TimeReader {
  private readonly zone: TimeZone | undefined;
  private readonly pattern: TimePattern | undefined;
  private readonly epochScales: Float64Array;
  /** The zones that times have named. Null for a name that is none. */
  private readonly places = new Map<string, TimeZone | null>();
  private lastDate = -1;
  private lastDayStart = Number.NaN;

  constructor(
    private readonly forms: Pick<
      ValueForms,
      'numbers' | 'timePattern' | 'dateOrder' | 'timezone' | 'isBuddhist'
    >,
    private readonly onDoubt: (doubt: ClockChange | 'roundedTime') => void = () => {},
  ) {
    const { timezone = 'UTC', timePattern, numbers } = forms;
    this.zone = timezone === 'UTC' ? undefined : new TimeZone(timezone, onDoubt);
    this.pattern = timePattern === undefined ? undefined : new TimePattern(timePattern);
    this.epochScales = this.pattern ? new Float64Array(MOST_EXACT_DIGITS + 1) : epochScales(numbers);
  }

  /** False leaves the value to `read`. The result goes into an array so that no number is boxed. */
  readBytes(bytes: Uint8Array, start: number, end: number, into: Float64Array, row: number): boolean {
    const length = end - start;
    if (length >= ISO_SECONDS_LENGTH)
      return !this.forms.isBuddhist && this.readIso(bytes, start, end, into, row);
    const scale = length <= MOST_EXACT_DIGITS ? this.epochScales[length] : 0;
    if (scale === 0 || bytes[start] === ZERO) return false;
    // Two small integers are summed faster than one double.
    let high = 0;
    let low = 0;
    let index = start;
    for (; index < end - LOW_DIGITS; index++) {
      const digit = bytes[index] - ZERO;
      if (digit >>> 0 > 9) return false;
      high = (high * 10 + digit) | 0;
    }
    for (; index < end; index++) {
      const digit = bytes[index] - ZERO;
      if (digit >>> 0 > 9) return false;
      low = (low * 10 + digit) | 0;
    }
    into[row] = (high * 10 ** LOW_DIGITS + low) * scale;
    return true;
  }

  read(original: string): number | Unreadable {
    if (original === '')
      return new Unreadable('the time is empty; fill it in, or name another column with --time');
    const text = plainText(original);
    const time = this.readAny(
      this.forms.isBuddhist
        ? text.replace(BUDDHIST_YEAR, (year) => String(Number(year) - BUDDHIST_ERA_YEARS))
        : text,
    );
    if (time instanceof Unreadable || (time >= MIN_TIMESTAMP && time <= MAX_TIMESTAMP)) return time;
    const advice = isNumberText(original)
      ? 'say what it counts with --time-format (epoch-s, epoch-ms, excel, hours, …)'
      : 'write it like 2026-01-31T12:00:00Z, or pass --time-format';
    return new Unreadable(`cannot read the time ${quote(original)}; ${advice}`);
  }

  private readAny(text: string): number | Unreadable {
    const { pattern, forms } = this;
    if (pattern) return pattern.hasZone ? pattern.read(text) : this.fromLocal(pattern.read(text));
    if (isNumberText(text)) {
      if (/^\d[.,]\d{1,5}E\+?\d+$/.test(text)) this.onDoubt('roundedTime');
      const time = readTimeNumber(text, forms.numbers);
      return isLocalFormat(forms.numbers) ? this.fromLocal(time) : time;
    }
    const readings = readDateText(text);
    if (readings === undefined) return Number.NaN;
    const local = this.inOrder(readings, text);
    if (local instanceof Unreadable) return local;
    const { offset } = readings;
    if (typeof offset === 'number') return local - offset;
    const place = offset === undefined ? null : this.zoneOfPlace(offset);
    if (place !== null) return this.fromLocal(local, place);
    if (offset === undefined || forms.timezone !== undefined) return this.fromLocal(local);
    return new Unreadable(`the zone ${quote(offset)} has no single meaning; name it with --timezone`);
  }

  private inOrder(readings: DateReadings, text: string): number | Unreadable {
    const { dateOrder } = this.forms;
    if (orderEvidence(readings) === 'either') return readings.dmy;
    if (dateOrder === 'open' || dateOrder === 'unknown') {
      return new Unreadable(
        `nothing shows whether dates like ${quote(text)} have the day or the month first; ${AMBIGUOUS_DATE_ADVICE}`,
        dateOrder === 'open' ? { question: 'dateOrder', value: text } : undefined,
      );
    }
    if (!Number.isNaN(readings[dateOrder])) return readings[dateOrder];
    const first = dateOrder === 'dmy' ? 'day' : 'month';
    return new Unreadable(
      `${quote(text)} is no date with the ${first} first; correct it, or check --time-format`,
    );
  }

  private zoneOfPlace(name: string): TimeZone | null {
    const place = placeZone(name);
    if (place === undefined) return null;
    if (!this.places.has(place))
      this.places.set(place, TimeZone.exists(place) ? new TimeZone(place, this.onDoubt) : null);
    return this.places.get(place) ?? null;
  }

  private fromLocal(localMs: number, zone: TimeZone | undefined = this.zone): number {
    const isInRange = localMs >= MIN_TIMESTAMP && localMs <= MAX_TIMESTAMP;
    return zone !== undefined && isInRange ? zone.toUtc(localMs) : localMs;
  }

  private readIso(bytes: Uint8Array, start: number, end: number, into: Float64Array, row: number): boolean {
    if (this.pattern !== undefined || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return false;
    if (bytes[start + 10] !== UPPER_T && bytes[start + 10] !== SPACE) return false;
    if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return false;
    const century = twoDigits(bytes, start);
    const year = twoDigits(bytes, start + 2);
    const month = twoDigits(bytes, start + 5);
    const day = twoDigits(bytes, start + 8);
    const hour = twoDigits(bytes, start + 11);
    const minute = twoDigits(bytes, start + 14);
    const second = twoDigits(bytes, start + 17);
    if ((year | month | day | hour | minute | second) < 0 || century < 1 || century > 98) return false;
    if (hour > 23 || minute > 59 || second > 59) return false;
    const date = ((century * 100 + year) * 100 + month) * 100 + day;
    if (date !== this.lastDate) {
      this.lastDate = date;
      this.lastDayStart = dayStart(century * 100 + year, month, day);
    }
    if (Number.isNaN(this.lastDayStart)) return false;

    let sinceMidnight = hour * HOUR_MS + minute * MINUTE_MS + second * SECOND_MS;
    let index = start + ISO_SECONDS_LENGTH;
    if (index < end && bytes[index] === DOT) {
      const firstDigit = ++index;
      for (let weight = 100; index < end && (bytes[index] - ZERO) >>> 0 <= 9; weight = (weight / 10) | 0) {
        sinceMidnight += (bytes[index++] - ZERO) * weight;
      }
      if (index === firstDigit) return false;
    }
    const local = this.lastDayStart + sinceMidnight;
    const sign = bytes[index];
    if (index === end) into[row] = this.zone === undefined ? local : this.zone.toUtc(local);
    else if (index + 1 === end && sign === UPPER_Z) into[row] = local;
    else if (index + 6 === end && (sign === PLUS || sign === MINUS) && bytes[index + 3] === COLON) {
      const hours = twoDigits(bytes, index + 1);
      const minutes = twoDigits(bytes, index + 4);
      if ((hours | minutes) < 0 || hours > 18 || minutes > 59) return false;
      into[row] = local - (sign === MINUS ? -1 : 1) * (hours * HOUR_MS + minutes * MINUTE_MS);
    } else return false;
    return true;
  }
}
