// Works out a window for just the rows that ask, by walking back through their keys' entries in the log.
import { doubleAt, intAt, isNull, mixDouble, placeOf, setDouble, setInt } from './cells';
import { MOST_DISTINCT_WALKED, Walk } from './layout';
import { CUTOFFS, EVENTS, READERS, SINK } from './scratch';
import { microsOf, quotientOf } from './summaries';

/** Farther than any window reaches. */
const NO_LINK: f64 = 0x40000000;
/** So many rows walk side by side, and the processor fetches their entries from memory at once. */
const GROUP = 16;
/** Finding where a row's walk begins and ends costs as much as so many steps. */
const STEPS_A_ROW = 4;

// By place in the group: the newest entry in the window, the entry at hand, the oldest that may count, and a count.
const FIRSTS = READERS;
const CURRENTS = FIRSTS + 4 * GROUP;
const OLDESTS = CURRENTS + 4 * GROUP;
const COUNTS = CUTOFFS;
/** A hash table of one row's values. */
const SEEN = EVENTS;
const EMPTY: i64 = -1;

let times: usize = 0;
let links: usize = 0;
let newest: usize = 0;
let base: f64 = 0;
let logged: usize = 0;
let loggedSize: i32 = 0;
let batchStart: i32 = 0;
let fewestLeft: i32 = 0;
let mostLeft: i32 = 0;

/** Writes how far back each entry's key had its previous one. `latest` has each key's latest entry number. */
export function linkEntries(
  from: i32,
  to: i32,
  firstNumber: f64,
  slots: usize,
  latest: usize,
  gaps: usize,
): void {
  for (let entry = from; entry < to; entry++) {
    const number = firstNumber + (entry as f64);
    const gap = number - doubleAt(latest, intAt(slots, entry));
    setInt(gaps, entry, gap < NO_LINK ? (gap as i32) : (NO_LINK as i32));
    setDouble(latest, intAt(slots, entry), number);
  }
}

/**
 * Names the log for `walkWindow`. The rows in `rows` are its entries from `firstEntry` on. While the batch goes by,
 * the window's start moves from the entry `from` to `to`.
 */
export function useLinks(
  ownTimes: usize,
  gaps: usize,
  latest: usize,
  firstNumber: f64,
  rows: usize,
  size: i32,
  firstEntry: i32,
  from: i32,
  to: i32,
): void {
  times = ownTimes;
  links = gaps;
  newest = latest;
  base = firstNumber;
  logged = rows;
  loggedSize = size;
  batchStart = firstEntry;
  fewestLeft = from;
  mostLeft = to;
}

/** The first of the entries from `from` up to `to` that is later than the time. */
export function firstAfter(ownTimes: usize, from: i32, to: i32, time: f64): i32 {
  let low = from;
  for (let high = to; low < high; ) {
    const middle = low + ((high - low) >> 1);
    const isLater = doubleAt(ownTimes, middle) > time;
    high = select<i32>(middle, high, isLater);
    low = select<i32>(low, middle + 1, isLater);
  }
  return low;
}

function loggedBefore(row: i32): i32 {
  let low = 0;
  for (let high = loggedSize; low < high; ) {
    const middle = (low + high) >> 1;
    const isLater = intAt(logged, middle) >= row;
    high = select<i32>(middle, high, isLater);
    low = select<i32>(low, middle + 1, isLater);
  }
  return low;
}

/** Counts the entries of each walk of the group, and fetches their values. Returns the credit that is left. */
function countGroup(size: i32, values: usize, hasValues: i32, credit: i32): i32 {
  let left = credit;
  let fetched = 0;
  for (let walking = 1; walking > 0 && left >= 0; left -= walking) {
    walking = 0;
    for (let at = 0; at < size; at++) {
      const entry = intAt(CURRENTS, at);
      const counts = i32(entry >= intAt(OLDESTS, at));
      fetched |= intAt(values, 2 * (entry & -counts & -hasValues));
      setInt(CURRENTS, at, entry - (intAt(links, entry & -counts) & -counts));
      setInt(COUNTS, at, intAt(COUNTS, at) + counts);
      walking += counts;
    }
  }
  store<i32>(SINK, fetched);
  return left;
}

/** Infinity if a total passes the safe integers, since the order of adding would then matter. */
function sumFrom(first: i32, count: i32, values: usize, averages: bool): f64 {
  let size: f64 = 0;
  let units: f64 = 0;
  let micros: f64 = 0;
  let magnitude: f64 = 0;
  for (let step = 0, entry = first; step < count; step++, entry -= intAt(links, entry)) {
    const value = doubleAt(values, entry);
    if (isNull(value)) continue;
    size += 1;
    units += trunc(value);
    micros += microsOf(value);
    magnitude += abs(value);
  }
  return magnitude <= f64.MAX_SAFE_INTEGER ? quotientOf(units, micros, averages ? size : 1) : Infinity;
}

/** Infinity if there are too many entries for the table. */
function distinctFrom(first: i32, count: i32, values: usize): f64 {
  if (count > MOST_DISTINCT_WALKED) return Infinity;
  const shift = clz(count | 1) - 1;
  const mask = (u32.MAX_VALUE >> shift) as i32;
  for (let place = 0; place <= mask; place++) store<i64>(SEEN + 8 * place, EMPTY);
  let distinct = 0;
  for (let step = 0, entry = first; step < count; step++, entry -= intAt(links, entry)) {
    // Adding 0 turns -0 into 0.
    const value = doubleAt(values, entry) + 0;
    if (isNull(value)) continue;
    const bits = reinterpret<i64>(value);
    let place = placeOf(mixDouble(0, value) as u32, shift) as i32;
    while ((i32(load<i64>(SEEN + 8 * place) === EMPTY) | i32(load<i64>(SEEN + 8 * place) === bits)) === 0)
      place = (place + 1) & mask;
    distinct += i32(load<i64>(SEEN + 8 * place) === EMPTY);
    store<i64>(SEEN + 8 * place, bits);
  }
  return distinct as f64;
}

/**
 * Writes the window's value at each of the rows, and returns how much of the credit is left: a step costs one.
 * Under 0 it has given up, and the values mean nothing.
 */
export function walkWindow(
  rows: usize,
  size: i32,
  timestamps: usize,
  slots: usize,
  overMs: f64,
  current: i32,
  walk: Walk,
  values: usize,
  out: usize,
  credit: i32,
): i32 {
  let left = credit - STEPS_A_ROW * size;
  for (let from = 0; from < size && left >= 0; from += GROUP) {
    const count = min(GROUP, size - from);
    for (let at = 0; at < count; at++) {
      const row = intAt(rows, from + at);
      const end = batchStart + loggedBefore(row + current);
      let entry = max(doubleAt(newest, intAt(slots, row)) - base, -1) as i32;
      for (; entry >= end; left--) entry -= intAt(links, entry);
      setInt(FIRSTS, at, entry);
      setInt(CURRENTS, at, entry);
      setInt(OLDESTS, at, firstAfter(times, fewestLeft, mostLeft, doubleAt(timestamps, row) - overMs));
      setInt(COUNTS, at, 0);
    }
    left = countGroup(count, values, i32(walk !== Walk.Count), left);
    for (let at = 0; at < count && left >= 0; at++) {
      let value = intAt(COUNTS, at) as f64;
      if (walk === Walk.Distinct) value = distinctFrom(intAt(FIRSTS, at), intAt(COUNTS, at), values);
      else if (walk !== Walk.Count)
        value = sumFrom(intAt(FIRSTS, at), intAt(COUNTS, at), values, walk === Walk.Average);
      if (value === Infinity) return -1;
      setDouble(out, intAt(rows, from + at), value);
    }
  }
  return left;
}
