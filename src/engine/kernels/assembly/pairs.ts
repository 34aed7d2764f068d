// A hash table from a key's slot and a value to a number. A record is the value, the slot and the number.
import { doubleAt, intAt, isNull, isSame, mix, mixDouble, placeOf, setInt } from './cells';
import { PROBES, SINK } from './scratch';

const RECORD_BYTES: usize = 16;
const SLOT = 8;
const NUMBER = 12;
/** Farther than any window reaches. */
const NO_REPEAT = 0x40000000;

function firstPlace(shift: u32, seed: u32, slot: i32, value: f64): usize {
  return (placeOf(mixDouble(mix(seed as u64, slot as u64), value) as u32, shift) as usize) * RECORD_BYTES;
}

/** The pair's record, or the empty one that it would take. */
function find(table: usize, shift: u32, from: usize, slot: i32, value: f64): usize {
  const mask = (RECORD_BYTES << ((32 - shift) as usize)) - 1;
  let place = from;
  for (; ; place = (place + RECORD_BYTES) & mask) {
    const own = load<i32>(table + place, SLOT);
    if ((i32(own === 0) | (i32(own === slot) & i32(isSame(load<f64>(table + place), value)))) !== 0) break;
  }
  return table + place;
}

/**
 * Enters `count` pairs, at most MAX_ROWS, with the numbers from `firstNumber` on, and writes to `earlier` the number
 * that each had before: -1 for a new pair or a null. Returns how many records were added.
 */
export function swapPairs(
  table: usize,
  shift: u32,
  seed: u32,
  slots: usize,
  values: usize,
  count: i32,
  firstNumber: i32,
  earlier: usize,
): i32 {
  for (let at = 0; at < count; at++)
    setInt(PROBES, at, firstPlace(shift, seed, intAt(slots, at), doubleAt(values, at)) as i32);
  // In a loop this short, the processor fetches many records from memory at once.
  let fetched = 0;
  for (let at = 0; at < count; at++) fetched |= load<i32>(table + (intAt(PROBES, at) as usize));
  store<i32>(SINK, fetched);
  let added = 0;
  for (let at = 0; at < count; at++) {
    // Adding 0 turns -0 into 0.
    const value = doubleAt(values, at) + 0;
    setInt(earlier, at, -1);
    if (isNull(value)) continue;
    const record = find(table, shift, intAt(PROBES, at) as usize, intAt(slots, at), value);
    const isNew = load<i32>(record, SLOT) === 0;
    setInt(earlier, at, select<i32>(-1, load<i32>(record, NUMBER), isNew));
    store<f64>(record, value);
    store<i32>(record, intAt(slots, at), SLOT);
    store<i32>(record, firstNumber + at, NUMBER);
    added += i32(isNew);
  }
  return added;
}

/** Moves the records whose number is at least `oldest` to the front, and returns how many there are. */
export function keepPairs(table: usize, shift: u32, oldest: i32): i32 {
  const end = table + (RECORD_BYTES << ((32 - shift) as usize));
  let to = table;
  for (let record = table; record < end; record += RECORD_BYTES) {
    const isLive = i32(load<i32>(record, SLOT) !== 0) & i32(load<i32>(record, NUMBER) >= oldest);
    store<u64>(to, load<u64>(record));
    store<u64>(to, load<u64>(record, SLOT), SLOT);
    to += RECORD_BYTES * isLive;
  }
  return ((to - table) / RECORD_BYTES) as i32;
}

/** Fills an empty table with those records, and counts their numbers from `oldest`. */
export function reinsertPairs(
  table: usize,
  shift: u32,
  seed: u32,
  records: usize,
  count: i32,
  oldest: i32,
): void {
  for (let from = records; from < records + RECORD_BYTES * count; from += RECORD_BYTES) {
    const slot = load<i32>(from, SLOT);
    const value = load<f64>(from);
    const record = find(table, shift, firstPlace(shift, seed, slot, value), slot, value);
    store<f64>(record, value);
    store<i32>(record, slot, SLOT);
    store<i32>(record, load<i32>(from, NUMBER) - oldest, NUMBER);
  }
}

/**
 * Writes, for the entries of a log from `from` on, how far away the previous and the next entry of the same key and
 * value are: two integers an entry. `earlier` is from `swapPairs`, and `shift` turns its numbers into indexes.
 */
export function linkRepeats(
  from: i32,
  count: i32,
  earlier: usize,
  shift: i32,
  start: i32,
  values: usize,
  gaps: usize,
): void {
  let fetched = 0;
  for (let at = 0; at < count; at++) fetched |= intAt(gaps, 2 * max(intAt(earlier, at) + shift, start));
  store<i32>(SINK, fetched);
  for (let at = 0; at < count; at++) {
    const entry = from + at;
    const previous = intAt(earlier, at) + shift;
    const isRepeat = (i32(intAt(earlier, at) >= 0) & i32(previous >= start)) !== 0;
    // A null is its own repeat, and so never counts.
    const none = select<i32>(0, NO_REPEAT, isNull(doubleAt(values, entry)));
    const gap = select<i32>(entry - previous, none, isRepeat);
    setInt(gaps, 2 * entry, gap);
    setInt(gaps, 2 * entry + 1, none);
    setInt(gaps, 2 * select<i32>(previous, entry, isRepeat) + 1, gap);
  }
}
