import { DAY_MS, HOUR_MS } from '../../model/duration.js';
import type { NumberFormat } from '../plan.js';
import { readDateText } from './date-text.js';

const NUMBER = /^([+-]?)(\d+)(?:[.,](\d*))?(?:[eE]([+-]?\d{1,2}))?$/;
const EXCEL_DAYS_BEFORE_1970 = 25_569;
/** Seconds from 1973 on. A smaller number could count anything. */
const FEWEST_EPOCH_DIGITS = 9;
const DIGITS_TO_MS = { 'epoch-s': 3, 'epoch-ms': 0, 'epoch-us': -3 };

export function isNumberText(text: string): boolean {
  return NUMBER.test(text);
}

/** Whether the format counts local time, rather than time since an instant. */
export function isLocalFormat(format: NumberFormat): boolean {
  return format === 'excel' || format === 'digits';
}

/** By how many digits an epoch of this length moves to become milliseconds: s, ms, µs or ns. */
function epochShift(digitCount: number): number {
  if (digitCount < FEWEST_EPOCH_DIGITS || digitCount > 20) return Number.NaN;
  return 3 - 3 * Math.floor((digitCount - FEWEST_EPOCH_DIGITS) / 3);
}

/** By its number of digits, up to 15, what makes a whole number milliseconds; 0 where multiplying will not do. */
export function epochScales(format: NumberFormat): Float64Array {
  return Float64Array.from({ length: 16 }, (_, length) => {
    const shift = format === 'epoch' ? epochShift(length) : ['epoch-ms', 'epoch-s'].indexOf(format) * 3;
    return length > 0 && shift >= 0 && length + shift <= 14 ? 10 ** shift : 0;
  });
}

/** Milliseconds, or NaN. */
export function readTimeNumber(text: string, format: NumberFormat): number {
  const match = NUMBER.exec(text);
  if (!match) return Number.NaN;
  const value = Number(text.replace(',', '.'));
  switch (format) {
    case 'excel':
      return Math.round((value - EXCEL_DAYS_BEFORE_1970) * DAY_MS);
    case 'hours':
      return Math.round(value * HOUR_MS);
    case 'days':
      return Math.round(value * DAY_MS);
    case 'digits':
      if (!/^(?:19|20)\d{6}(?:\d{4}|\d{6})?$/.test(text)) return Number.NaN;
      return readDateText(`${text.slice(0, 8)} ${text.slice(8)}`.trim())?.dmy ?? Number.NaN;
  }
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const shift =
    format === 'epoch' ? epochShift(value < 1 ? 0 : value.toFixed(0).length) : DIGITS_TO_MS[format];
  // The point is moved in the text, because a double would round the digits that are to be cut.
  const kept = whole.length + Number(exponent) + shift;
  if (Number.isNaN(kept)) return Number.NaN;
  return kept <= 0 ? 0 : Number(sign + (whole + fraction).padEnd(kept, '0').slice(0, kept)) + 0;
}
