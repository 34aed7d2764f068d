import { formatCents, MOST_CENTS } from '../model/text.js';
/** How text is read as other kinds, and how values are shown. */
import { FALSE_TEXTS, TRUE_TEXTS, type Value } from './tree.js';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const ISO_TIME =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/;

/** NaN if the text is no decimal number. */
export function readNumber(text: string): number {
  const value = DECIMAL.test(text) || DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : Number.NaN;
}

export function readTruth(text: string): boolean | null {
  const plain = text.trim().toLowerCase();
  return TRUE_TEXTS.includes(plain) ? true : FALSE_TEXTS.includes(plain) ? false : null;
}

/** NaN if the text is no ISO date or time. `Date.parse` would use the machine's zone, and take 31 February. */
export function readTime(text: string): number {
  const parts = ISO_TIME.exec(text.trim());
  if (!parts) return Number.NaN;
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', sign, hours, minutes] =
    parts;
  const exact = `${year}-${month}-${day}T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const time = Date.parse(exact);
  if (Number.isNaN(time) || new Date(time).toISOString() !== exact) return Number.NaN;
  const offsetMinutes = sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes ?? 0)) : 0;
  return time - offsetMinutes * 60_000;
}

/** As `date()` writes one. */
export function isIsoDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(readTime(text));
}

/** Shifts the decimal point in the text, because 1.005 * 100 is just under 100.5 in binary. */
export function roundDecimal(value: number, digits: number): number {
  const shift = (number: number, by: number): number => {
    const [mantissa, exponent] = number.toExponential().split('e');
    return Number(`${mantissa}e${Number(exponent) + by}`);
  };
  if (Number.isNaN(value) || Number.isNaN(digits)) return Number.NaN;
  const places = Math.max(-300, Math.min(300, Math.trunc(digits)));
  const size = Math.abs(value);
  const scaled = places === 0 ? size : shift(size, places);
  if (scaled >= Number.MAX_SAFE_INTEGER) return value;
  const rounded = places === 0 ? Math.round(size) : shift(Math.round(scaled), -places);
  return value < 0 ? 0 - rounded : rounded;
}

/** As in a message: a whole number in full, another with two decimals. */
export function showValue(value: Value): string {
  if (typeof value !== 'number' || Number.isInteger(value)) return String(value);
  const scaled = Math.abs(value) * 100;
  const cents = Math.round(scaled);
  // Only near half a cent does rounding need the decimal digits, and whole numbers print several times faster.
  if (Math.abs(scaled - cents) > 0.49 || cents === 0 || cents >= MOST_CENTS)
    return roundDecimal(value, 2).toFixed(2);
  return value < 0 ? `-${formatCents(cents)}` : formatCents(cents);
}

/** Codes such as 0742, and ids too long for a double, would lose digits as numbers. */
export function isCodeText(text: string): boolean {
  return /^(0\d+|\d{16,})$/.test(text);
}
