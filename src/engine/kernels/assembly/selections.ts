// Kernels that pick rows. Each writes their numbers to `kept`, which may be `rows` itself, and returns how many.
import { choose, doubleAt, idOf, intAt, isNull, isSame, setDouble, setInt } from './cells';
import { SINK } from './scratch';

export function whereTrue(rows: usize, size: i32, truths: usize, kept: usize): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    setInt(kept, count, row);
    count += i32(doubleAt(truths, row) > 0);
  }
  return count;
}

export function whereNotTrue(rows: usize, size: i32, truths: usize, kept: usize): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    setInt(kept, count, row);
    count += 1 - i32(doubleAt(truths, row) > 0);
  }
  return count;
}

/** The rows on which a is less than b, or with `orEqual` at most b. A mask of 0 makes its operand one value for all rows. */
export function whereLess(
  rows: usize,
  size: i32,
  a: usize,
  aMask: i32,
  b: usize,
  bMask: i32,
  orEqual: bool,
  kept: usize,
): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const left = doubleAt(a, row & aMask);
    const right = doubleAt(b, row & bMask);
    setInt(kept, count, row);
    count += orEqual ? i32(left <= right) : i32(left < right);
  }
  return count;
}

/** With `wanted` false, the rows on which the value is not null. */
export function whereNull(rows: usize, size: i32, values: usize, wanted: bool, kept: usize): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    setInt(kept, count, row);
    count += i32(isNull(doubleAt(values, row)) === wanted);
  }
  return count;
}

/**
 * Takes one more operand of an `and` (whose `decisive` value is 0) or an `or` (1) into `out`, and keeps the rows
 * that it leaves open. An earlier null stands, unless this operand decides.
 */
export function joinTruths(
  rows: usize,
  size: i32,
  values: usize,
  decisive: f64,
  isFirst: bool,
  stopsAtNull: bool,
  out: usize,
  kept: usize,
): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const value = doubleAt(values, row);
    const isNeutral = i32(isSame(value, 1 - decisive));
    setDouble(out, row, choose(isNeutral > i32(isFirst), doubleAt(out, row), value));
    setInt(kept, count, row);
    count += stopsAtNull ? isNeutral : 1 - i32(isSame(value, decisive));
  }
  return count;
}

/** Takes each text's result from a cache with `mask + 1` places, and keeps the rows whose text is not in it. */
export function readCache(
  rows: usize,
  size: i32,
  ids: usize,
  cachedIds: usize,
  results: usize,
  mask: i32,
  out: usize,
  kept: usize,
): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const id = idOf(doubleAt(ids, row));
    setDouble(out, row, doubleAt(results, id & mask));
    setInt(kept, count, row);
    count += i32(intAt(cachedIds, id & mask) !== id);
  }
  return count;
}

/** Sets the bit of each row's hash in `marks`. */
export function markHashes(rows: usize, size: i32, hashes: usize, marks: usize, mask: i32): void {
  for (let at = 0; at < size; at++) {
    const bit = intAt(hashes, intAt(rows, at)) & mask;
    setInt(marks, bit >> 5, intAt(marks, bit >> 5) | (1 << bit));
  }
}

export function whereMarked(
  rows: usize,
  size: i32,
  hashes: usize,
  marks: usize,
  mask: i32,
  kept: usize,
): i32 {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const bit = intAt(hashes, row) & mask;
    setInt(kept, count, row);
    count += (intAt(marks, bit >> 5) >> bit) & 1;
  }
  return count;
}

/** Writes the rows' values one after another. */
export function gatherDoubles(rows: usize, size: i32, values: usize, out: usize): void {
  for (let at = 0; at < size; at++) setDouble(out, at, doubleAt(values, intAt(rows, at)));
}

export function gatherInts(rows: usize, size: i32, values: usize, out: usize): void {
  for (let at = 0; at < size; at++) setInt(out, at, intAt(values, intAt(rows, at)));
}

/** Sets `live[id]` for each text among the values. Null, and any other value that is no id, falls on 0. */
export function markTexts(values: usize, count: i32, live: usize): void {
  for (let at = 0; at < count; at++) store<u8>(live + (idOf(doubleAt(values, at)) as usize), 1);
}

export function markSlots(slots: usize, count: i32, live: usize): void {
  for (let at = 0; at < count; at++) store<u8>(live + (intAt(slots, at) as usize), 1);
}

/** Reads a byte of every cache line. The processor fetches memory several times as fast in order as at random. */
export function fetchBytes(from: usize, length: usize): void {
  let fetched = 0;
  for (let at = from; at < from + length; at += 64) fetched |= load<u8>(at);
  store<i32>(SINK, fetched);
}

// The host's own ways to copy and fill go word by word in memory that can be shared.

export function moveBytes(to: usize, from: usize, length: usize): void {
  memory.copy(to, from, length);
}

export function clearBytes(to: usize, length: usize): void {
  memory.fill(to, 0, length);
}
