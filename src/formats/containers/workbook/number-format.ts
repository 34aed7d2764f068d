/** Number cells as text. A format decides only what a number is; no digit is lost to how it is shown. */
import { DAY_MS, HOUR_MS } from '../../../model/duration.js';
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from '../../../model/limits.js';

export type NumberStyle =
  | { readonly kind: 'number' | 'date' | 'dateTime' | 'time' | 'duration' }
  /** Like `000000` or `0000-0000`. */
  | { readonly kind: 'padded'; readonly pattern: string };

export const PLAIN_NUMBER: NumberStyle = { kind: 'number' };
/** What Excel keeps of a number. Digits beyond these are the noise of binary fractions. */
export const EXACT_DIGITS = 15;
const DAYS_BEFORE_1970 = { from1900: 25_569, from1904: 24_107 };
/** Excel counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;
const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;
/** The formats that need no definition, the East Asian and Thai ones included. */
const BUILT_IN: readonly [first: number, last: number, kind: 'date' | 'dateTime' | 'time' | 'duration'][] = [
  [14, 17, 'date'],
  [18, 21, 'time'],
  [22, 22, 'dateTime'],
  [27, 31, 'date'],
  [32, 35, 'time'],
  [36, 36, 'date'],
  [45, 45, 'time'],
  [46, 46, 'duration'],
  [47, 47, 'time'],
  [50, 58, 'date'],
  [71, 74, 'date'],
  [75, 76, 'time'],
  [77, 77, 'dateTime'],
  [81, 81, 'date'],
];

/** Takes a format's code, or the number of a built-in format. */
export function styleOf(format: string | number): NumberStyle {
  if (typeof format === 'number')
    return { kind: BUILT_IN.find(([first, last]) => format >= first && format <= last)?.[2] ?? 'number' };
  const pattern = format.split(';')[0].replace(/[\\"]/g, '');
  if (/^0[0 -]{0,60}0$/.test(pattern)) return { kind: 'padded', pattern };
  const unquoted = format.slice(0, 255).replace(/"[^"]*"|[\\_*]./g, '');
  if (/\[(?:h+|m+|s+)\]/i.test(unquoted)) return { kind: 'duration' };
  const letters = unquoted.replace(/\[[^\]]*\]|general|am\/pm/gi, '').split(';')[0];
  // Some writers leave a currency unquoted, as in `0.00 USD`.
  if (/[#?]|(?<![s.,0])0/i.test(letters)) return PLAIN_NUMBER;
  const hasClock = /[hs]/i.test(letters);
  if (/[dy]/i.test(letters) || (!hasClock && /m/i.test(letters)))
    return { kind: hasClock ? 'dateTime' : 'date' };
  return hasClock ? { kind: 'time' } : PLAIN_NUMBER;
}

/** Moves the point in the text, because a double would round a long id. */
function withoutExponent(text: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = NUMBER.exec(text) ?? [];
  const digits = whole + fraction;
  if (digits === '') return undefined;
  const point = whole.length + Number(exponent);
  const padded = point < 1 ? '0'.repeat(1 - point) + digits : digits.padEnd(point, '0');
  const before = padded.slice(0, Math.max(point, 1)).replace(/^0+(?=\d)/, '');
  const after = padded.slice(Math.max(point, 1)).replace(/(?<!0)0+$/, '');
  return `${sign === '-' ? '-' : ''}${before}${after === '' ? '' : `.${after}`}`;
}

/** A stored number with a decimal point and no exponent. Undefined if it is no number. */
export function numberText(stored: string): string | undefined {
  if (stored.length <= EXACT_DIGITS && /^-?(?:0|[1-9]\d*)(?:\.\d*[1-9])?$/.test(stored)) return stored;
  const exact = withoutExponent(stored);
  if (!exact?.includes('.')) return exact;
  // Seconds since 1970 with microseconds have 16 digits, and all are meant.
  const digits = exact.indexOf('.') >= 10 ? EXACT_DIGITS + 1 : EXACT_DIGITS;
  return withoutExponent(Number(stored).toPrecision(digits));
}

/** Undefined for a number that does not fit the pattern. */
export function paddedText(number: string, pattern: string): string | undefined {
  if (!/^\d+$/.test(number)) return undefined;
  const places = pattern.replace(/[^0]/g, '').length;
  const digits = number.padStart(places, '0');
  let next = digits.length - places;
  return digits.slice(0, next) + pattern.replace(/0/g, () => digits[next++]);
}

/** ISO text with no zone, to the millisecond. Undefined for a number that is no time. */
export function timeText(days: number, kind: NumberStyle['kind'], is1904: boolean): string | undefined {
  const ms = Math.round(days * DAY_MS);
  if (!(ms >= 0)) return undefined;
  const daysBefore = is1904
    ? DAYS_BEFORE_1970.from1904
    : DAYS_BEFORE_1970.from1900 - (days < FALSE_LEAP_DAY ? 1 : 0);
  const time = ms - daysBefore * DAY_MS;
  if (time > MAX_TIMESTAMP || time < MIN_TIMESTAMP) return undefined;
  const iso = new Date(time).toISOString().replace(/(?:\.000)?Z$/, '');
  if (kind === 'duration') return String(Math.floor(ms / HOUR_MS)).padStart(2, '0') + iso.slice(13);
  // Less than a day has no date, whatever the format shows, except where day 0 is a real one.
  if (ms < DAY_MS && (kind === 'time' || !is1904)) return iso.slice(11);
  return kind === 'date' && ms % DAY_MS === 0 ? iso.slice(0, 10) : iso;
}
