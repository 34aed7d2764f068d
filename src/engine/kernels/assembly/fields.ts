// Reads a field of a batch. By row, its value lies in `text` from `starts` plus `gap` up to `ends`. The rows that
// need trimming or decoding are written to `rest` for the host, and their number is returned.
import { choose, intAt, isNull, NULL, setDouble, setInt } from './cells';

const SPACE: u32 = 0x20;
const MINUS: u32 = 0x2d;
const DOT: u32 = 0x2e;
const ZERO: u32 = 0x30;
const LENGTH_BYTES = 3;
/** Up to here the digits are an exact integer, and one division gives the nearest double. */
const MOST_EXACT_DIGITS: usize = 15;

/** Whether the byte is ASCII, and neither blank nor a control. */
export function isPrintable(byte: u32): bool {
  return byte - (SPACE + 1) < 0x7f - SPACE;
}

/** Each value begins with its length. */
export function findEnds(size: i32, text: usize, starts: usize, ends: usize): void {
  for (let row = 0; row < size; row++) {
    const start = intAt(starts, row);
    setInt(ends, row, start + LENGTH_BYTES + (load<i32>(text + start, 0, 1) & 0xffffff));
  }
}

/** With no gap it is the account, which has been trimmed, and `text` is not read. */
export function readPresence(
  rows: usize,
  size: i32,
  text: usize,
  starts: usize,
  gap: i32,
  ends: usize,
  out: usize,
  rest: usize,
): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const start = intAt(starts, row) + gap;
    const isFilled = start < intAt(ends, row);
    setDouble(out, row, choose(isFilled, 1, 0));
    if (gap === 0) continue;
    setInt(rest, count, row);
    count += i32(isFilled) & (1 - i32(isPrintable(load<u8>(text + start))));
  }
  return count;
}

export function readDecimals(
  rows: usize,
  size: i32,
  text: usize,
  starts: usize,
  gap: i32,
  ends: usize,
  out: usize,
  rest: usize,
): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const start = text + intAt(starts, row) + gap;
    const end = text + intAt(ends, row);
    const value = plainDecimal(start, end);
    setDouble(out, row, value);
    setInt(rest, count, row);
    count += i32(isNull(value)) & i32(start < end);
  }
  return count;
}

/** Null unless the bytes are like `-12.50`. */
function plainDecimal(start: usize, end: usize): f64 {
  const first = start + usize(load<u8>(start) === MINUS);
  if (first >= end || end - first > MOST_EXACT_DIGITS) return NULL;
  let digits: i64 = 0;
  let divisor: i64 = 1;
  let growth: i64 = 1;
  let faults = 0;
  for (let at = first; at < end; at++) {
    const byte: u32 = load<u8>(at);
    const isDigit = byte - ZERO <= 9;
    const isMark = i32(byte === DOT) & i32(growth === 1) & i32(at + 1 < end);
    digits = select<i64>(digits * 10 + ((byte - ZERO) as i64), digits, isDigit);
    divisor *= growth;
    growth += 9 * (isMark as i64);
    faults |= 1 - (i32(isDigit) | isMark);
  }
  return faults === 0 ? copysign((digits as f64) / (divisor as f64), 0.5 - ((first - start) as f64)) : NULL;
}
