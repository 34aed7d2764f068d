// A span's walk through its log and a batch, as a list of events in the order of time. With that list made once,
// each window is a loop without branches.
import { choose, doubleAt, intAt, setDouble, setInt } from './cells';
import { CURSORS, MAX_EVENTS, MAX_ROWS } from './layout';
import { EVENTS, READER_TIMES, READERS } from './scratch';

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

function pair(low: i32, high: i32): u64 {
  return (low as u32 as u64) | ((high as u64) << 32);
}

/**
 * Lists the rows that read the window, and after them the time `now`. The rows in `logged` are the log's entries
 * from `firstEntry` on, and each enters as it reads.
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
): void {
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const isLogged = i32(count < loggedSize) & i32(intAt(logged, count) === row);
    store<u64>(READERS + EVENT_BYTES * at, pair(firstEntry + count, intAt(slots, row)));
    store<u64>(READERS + EVENT_BYTES * at, pair(row, isLogged), ROW);
    setDouble(READER_TIMES, at, doubleAt(timestamps, row));
    count += isLogged;
  }
  setDouble(READER_TIMES, size, now);
}

/**
 * Lists the next events, up to MAX_EVENTS, and returns how many. At one time, entries leave first, then enter, and
 * then rows read. The log's times end in Infinity. The entries before `enterEnd` enter by their time.
 */
function walk(
  entersByTime: bool,
  readers: i32,
  times: usize,
  slots: usize,
  enterEnd: i32,
  delayMs: f64,
  reachMs: f64,
): i32 {
  let entering = intAt(CURSORS, 0);
  let leaving = intAt(CURSORS, 1);
  let reader = intAt(CURSORS, 2);
  let count = 0;
  for (; count < MAX_EVENTS; count++) {
    const readAt = doubleAt(READER_TIMES, reader);
    const enterAt = entersByTime
      ? choose(entering < enterEnd, doubleAt(times, entering) + delayMs, Infinity)
      : Infinity;
    const leaveAt = doubleAt(times, leaving) + reachMs;
    const leaves = entersByTime ? i32(leaveAt <= readAt) & i32(leaveAt <= enterAt) : i32(leaveAt <= readAt);
    const enters = entersByTime ? (1 - leaves) & i32(enterAt <= readAt) : 0;
    const reads = 1 - leaves - enters;
    if (reader + reads > readers) break;
    const entry = entersByTime ? select<i32>(leaving, entering, leaves) : leaving;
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

export function listEvents(
  readers: i32,
  times: usize,
  slots: usize,
  enterEnd: i32,
  delayMs: f64,
  reachMs: f64,
): i32 {
  if (intAt(CURSORS, 0) < enterEnd) return walk(true, readers, times, slots, enterEnd, delayMs, reachMs);
  return walk(false, readers, times, slots, enterEnd, delayMs, reachMs);
}
