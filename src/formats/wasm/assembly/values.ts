import { byteAt, COLON, DOT, FALS, isDigit, MINUS, PLUS, SPACE, TRUE, ZERO } from './bytes';
import { EPOCH_SCALES, POWERS_OF_TEN } from './memory';

export const UNREAD: f64 = f64.NaN;

const MOST_EXACT_DIGITS: usize = 15;
const EACH_BYTE: u64 = u64.MAX_VALUE / 0xff;
const UPPER_T: u32 = 0x54;
const UPPER_Z: u32 = 0x5a;
const LOWER_CASE: u32 = 0x20202020;
const YES: u32 = 0x736579;
const NO: u32 = 0x6f6e;
/** Two bits for each month: how many days it has over 28. */
const EXTRA_DAYS: u32 = 0x3bbeecc;
const DAYS_BEFORE_1970: i32 = 719_468;

/** The `length` bytes before `end`, from 1 to 8, with zeros before them. */
function paddedWord(end: usize, length: usize): u64 {
  const own = u64.MAX_VALUE << (8 * (8 - length));
  return (load<u64>(end - 8) & own) | ((EACH_BYTE * ZERO) & ~own);
}

/** Eight digits at once. Negative if they are not all digits. */
function eightDigits(text: u64): i64 {
  let word = text ^ (EACH_BYTE * ZERO);
  if (((word | (word + EACH_BYTE * 6)) & (EACH_BYTE * 0xf0)) !== 0) return -1;
  word = (word * 10 + (word >> 8)) & ((u64.MAX_VALUE / 0xffff) * 0xff);
  word = (word * 100 + (word >> 16)) & ((u64.MAX_VALUE / 0xffffffff) * 0xffff);
  return (word * 10_000 + (word >> 32)) & 0xffffffff;
}

export function readAmount(start: usize, end: usize, mark: u32, shift: i32): f64 {
  const first = byteAt(start) === MINUS ? start + 1 : start;
  if (first >= end || end - first > MOST_EXACT_DIGITS) return UNREAD;
  let digits: i64 = 0;
  let decimals = 0;
  if (end - first - 3 <= 5 && byteAt(end - 3) === mark) {
    // Most amounts are short and have two decimals. Closing the mark's gap spares a loop of varying length.
    const word = paddedWord(end, end - first);
    digits = eightDigits(((word >> 48) << 48) | ((word << 24) >> 16) | ZERO);
    decimals = 2;
    if (digits < 0) return UNREAD;
  } else {
    for (let at = first; at < end; at++) {
      const byte = byteAt(at);
      if (isDigit(byte)) digits = digits * 10 + (byte - ZERO);
      else if (decimals === 0 && byte === mark && at + 1 < end) decimals = (end - at - 1) as i32;
      else return UNREAD;
    }
  }
  return ((first === start ? digits : -digits) as f64) / load<f64>((decimals + shift) << 3, POWERS_OF_TEN);
}

export function readEpoch(start: usize, end: usize): f64 {
  if (end - start <= 8 || end - start > MOST_EXACT_DIGITS || byteAt(start) === ZERO) return UNREAD;
  const scale = load<f64>((end - start) << 3, EPOCH_SCALES);
  const high = eightDigits(paddedWord(end - 8, end - start - 8));
  const low = eightDigits(load<u64>(end - 8));
  return scale === 0 || (high | low) < 0 ? UNREAD : ((high * 100_000_000 + low) as f64) * scale;
}

/** Over 99 if they are not two digits. */
function twoDigits(at: usize): i32 {
  return isDigit(byteAt(at)) && isDigit(byteAt(at + 1))
    ? (byteAt(at) - ZERO) * 10 + (byteAt(at + 1) - ZERO)
    : 1000;
}

/** Years are counted from March, so that the leap day comes last. */
function daysSince1970(year: u32, month: u32, day: u32): i32 {
  const years = month < 3 ? year - 1 : year;
  const months = month < 3 ? month + 9 : month - 3;
  const leapDays = years / 4 - years / 100 + years / 400;
  return ((365 * years + leapDays + (153 * months + 2) / 5 + day - 1) as i32) - DAYS_BEFORE_1970;
}

export function readIso(start: usize, end: usize, isLocalUtc: bool): f64 {
  if (byteAt(start + 4) !== MINUS || byteAt(start + 7) !== MINUS) return UNREAD;
  if (byteAt(start + 10) !== UPPER_T && byteAt(start + 10) !== SPACE) return UNREAD;
  if (byteAt(start + 13) !== COLON || byteAt(start + 16) !== COLON) return UNREAD;
  const century = twoDigits(start);
  const years = twoDigits(start + 2);
  const month = twoDigits(start + 5);
  const day = twoDigits(start + 8);
  const hour = twoDigits(start + 11);
  const minute = twoDigits(start + 14);
  const second = twoDigits(start + 17);
  if (century < 1 || century > 98 || years > 99 || month < 1 || month > 12) return UNREAD;
  const isLeap = ((years === 0 ? century : years) & 3) === 0;
  const lastDay = month === 2 && isLeap ? 29 : 28 + (((EXTRA_DAYS >> (2 * month)) & 3) as i32);
  if (day < 1 || day > lastDay || hour > 23 || minute > 59 || second > 59) return UNREAD;

  let sinceMidnight = ((hour * 60 + minute) * 60 + second) * 1000;
  let at = start + 19;
  if (at < end && byteAt(at) === DOT) {
    const firstDigit = ++at;
    for (let weight: u32 = 100; at < end && isDigit(byteAt(at)); weight /= 10)
      sinceMidnight += (byteAt(at++) - ZERO) * weight;
    if (at === firstDigit) return UNREAD;
  }
  const local = (daysSince1970(century * 100 + years, month, day) as f64) * 86_400_000 + sinceMidnight;
  const sign = byteAt(at);
  if (at === end) return isLocalUtc ? local : UNREAD;
  if (at + 1 === end && sign === UPPER_Z) return local;
  if (at + 6 !== end || (sign !== PLUS && sign !== MINUS) || byteAt(at + 3) !== COLON) return UNREAD;
  const hours = twoDigits(at + 1);
  const minutes = twoDigits(at + 4);
  return hours > 18 || minutes > 59
    ? UNREAD
    : local - (sign === MINUS ? -60_000 : 60_000) * (hours * 60 + minutes);
}

/** 0 if empty, 1 if genuine, 2 if fraud, and -1 for any other text. */
export function readLabel(start: usize, end: usize): i32 {
  const length = end - start;
  if (length === 0) return 0;
  if (length === 1) return byteAt(start) - ZERO <= 1 ? byteAt(start) - ZERO + 1 : -1;
  const word = load<u32>(start) | LOWER_CASE;
  if ((length === 4 && word === TRUE) || (length === 3 && (word & 0xffffff) === YES)) return 2;
  const isFalse = length === 5 && word === FALS && (byteAt(start + 4) | SPACE) === 0x65;
  return isFalse || (length === 2 && (word & 0xffff) === NO) ? 1 : -1;
}
