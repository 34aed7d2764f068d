// A span's walk through its log and a batch, as a list of events in the order of time. With that list made once,
// each window is a loop without branches.
import { choose, doubleAt, intAt, setDouble, setInt } from './cells';
import { CURSORS, MAX_EVENTS, MAX_ROWS } from './layout';
import { CUTOFFS, EVENTS, READERS } from './scratch';

/**
 * An event is four integers: the log's entry, the key's slot, the row that reads the window or else NO_ROW, and a
 * sign. That is 1 if the entry enters, -1 if it leaves, and 0 if a row only reads.
 */
export const EVENT_BYTES: usize = 16;
export const ENTRY = 0;
export const SLOT = 4;
export const ROW = 8;
export const SIGN = 12;
/** A window's output has one cell more than there are rows, and nobody reads that one. */
export const NO_ROW = MAX_ROWS;

function bitsAt(doubles: usize, index: i32): i64 {
  return load<i64>(doubles + ((index as usize) << 3));
}

function pair(low: i32, high: i32): u64 {
  return (low as u32 as u64) | ((high as u64) << 32);
}

/**
 * Lists the rows that read the window, and after them the time `now`. The rows in `logged` are the log's entries
 * from `firstEntry` on, and each enters as it reads. A row's cutoff is the latest time that has left its window.
 */
export function listReaders(
  rows: usize,
  size: i32,
  timestamps: usize,
  slots: usize,
  logged: usize,
  loggedSize: i32,
  firstEntry: i32,
  now: f64,
  reachMs: f64,
): void {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const isLogged = i32(count < loggedSize) & i32(intAt(logged, count) === row);
    store<u64>(READERS + EVENT_BYTES * at, pair(firstEntry + count, intAt(slots, row)));
    store<u64>(READERS + EVENT_BYTES * at, pair(row, isLogged), ROW);
    setDouble(CUTOFFS, at, doubleAt(timestamps, row) - reachMs);
    count += isLogged;
  }
  setDouble(CUTOFFS, size, now - reachMs);
}

/**
 * Like `listReaders`, for a window that rows read under one key and enter under another. So entering and reading
 * are listed apart, and a row enters first if it is to count itself. Returns the list's length.
 */
export function listLookups(
  rows: usize,
  size: i32,
  timestamps: usize,
  slots: usize,
  logged: usize,
  loggedSize: i32,
  firstEntry: i32,
  entrySlots: usize,
  current: i32,
  now: f64,
  reachMs: f64,
): i32 {
  let count = 0;
  for (let read = 0, entered = 0; read < size || entered < loggedSize; count++) {
    const enters =
      entered < loggedSize && (read === size || intAt(logged, entered) < intAt(rows, read) + current);
    const row = enters ? intAt(logged, entered) : intAt(rows, read);
    const entry = firstEntry + entered;
    store<u64>(
      READERS + EVENT_BYTES * count,
      pair(entry, enters ? intAt(entrySlots, entry) : intAt(slots, row)),
    );
    store<u64>(READERS + EVENT_BYTES * count, enters ? pair(NO_ROW, 1) : pair(row, 0), ROW);
    setDouble(CUTOFFS, count, doubleAt(timestamps, row) - reachMs);
    if (enters) entered++;
    else read++;
  }
  setDouble(CUTOFFS, count, now - reachMs);
  return count;
}

/**
 * Lists the next events, up to MAX_EVENTS, and returns how many. At one time, entries leave first, then enter, and
 * then rows read. The log's times end in Infinity. The entries before `enterEnd` enter by their time.
 *
 * Each step waits for the comparison of the one before. In the usual walk nothing enters by time and no time is
 * negative, so times are in the order of their bits, which compare in half the time.
 */
function walk(isUsual: bool, readers: i32, times: usize, slots: usize, enterEnd: i32, overMs: f64): i32 {
  let entering = intAt(CURSORS, 0);
  let leaving = intAt(CURSORS, 1);
  let reader = intAt(CURSORS, 2);
  let count = 0;
  for (; count < MAX_EVENTS; count++) {
    let leaves = i32(bitsAt(times, leaving) <= bitsAt(CUTOFFS, reader));
    let enters = 0;
    if (!isUsual) {
      const cutoff = doubleAt(CUTOFFS, reader);
      // The cutoff at the time when the next entry enters.
      const enterAt = choose(entering < enterEnd, doubleAt(times, entering) - overMs, Infinity);
      leaves = i32(doubleAt(times, leaving) <= cutoff) & i32(doubleAt(times, leaving) <= enterAt);
      enters = (1 - leaves) & i32(enterAt <= cutoff);
    }
    const reads = 1 - leaves - enters;
    if (reader + reads > readers) break;
    const entry = isUsual ? leaving : select<i32>(leaving, entering, leaves);
    const read = READERS + EVENT_BYTES * reader;
    const event = EVENTS + EVENT_BYTES * count;
    store<u64>(event, select<u64>(load<u64>(read), pair(entry, intAt(slots, entry)), reads));
    store<u64>(event, select<u64>(load<u64>(read, ROW), pair(NO_ROW, enters - leaves), reads), ROW);
    entering += enters;
    leaving += leaves;
    reader += reads;
  }
  setInt(CURSORS, 0, entering);
  setInt(CURSORS, 1, leaving);
  setInt(CURSORS, 2, reader);
  return count;
}

export function listEvents(readers: i32, times: usize, slots: usize, enterEnd: i32, overMs: f64): i32 {
  if (intAt(CURSORS, 0) >= enterEnd && doubleAt(times, intAt(CURSORS, 1)) > 0)
    return walk(true, readers, times, slots, enterEnd, overMs);
  return walk(false, readers, times, slots, enterEnd, overMs);
}
