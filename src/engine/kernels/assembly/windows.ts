// Each of these applies `count` events to one aggregate's accumulators, which are by slot, and writes its value at
// each reading row to `out`. Unless the window is `current`, a row reads before its own entry enters.
import { choose, doubleAt, finite, intAt, isNull, isSame, NULL, setDouble, setInt } from './cells';
import { ENTRY, EVENT_BYTES, NO_ROW, ROW, SIGN, SLOT } from './events';
import { EVENTS } from './scratch';
import { microsOf, quotientOf } from './summaries';

export function slideCount(count: usize, current: i32, counts: usize, out: usize): void {
  for (let event = EVENTS; event < EVENTS + EVENT_BYTES * count; event += EVENT_BYTES) {
    const slot = load<i32>(event, SLOT);
    const sign = load<i32>(event, SIGN);
    const before = intAt(counts, slot);
    setInt(counts, slot, before + sign);
    setDouble(out, load<i32>(event, ROW), (before + current * sign) as f64);
  }
}

/**
 * Adds what enters and subtracts what leaves. A key has a count, whole units and millionths. False if a total has
 * passed the safe integers, so that subtracting is no longer exact.
 */
export function slideSum(
  count: usize,
  current: bool,
  averages: bool,
  values: usize,
  totals: usize,
  out: usize,
): bool {
  let isExact = 1;
  for (let event = EVENTS; event < EVENTS + EVENT_BYTES * count; event += EVENT_BYTES) {
    const total = totals + 24 * (load<i32>(event, SLOT) as usize);
    const given = doubleAt(values, load<i32>(event, ENTRY));
    const value = choose(isNull(given), 0, given);
    const sign = select<i32>(0, load<i32>(event, SIGN), isNull(given)) as f64;
    const size = doubleAt(total, 0);
    const units = doubleAt(total, 1);
    const micros = doubleAt(total, 2);
    setDouble(total, 0, size + sign);
    setDouble(total, 1, units + sign * trunc(value));
    setDouble(total, 2, micros + sign * microsOf(value));
    isExact &= i32(abs(doubleAt(total, 1)) <= f64.MAX_SAFE_INTEGER);
    // With no value, an average is 0 / 0, and so null.
    const result = current
      ? quotientOf(doubleAt(total, 1), doubleAt(total, 2), averages ? size + sign : 1)
      : quotientOf(units, micros, averages ? size : 1);
    setDouble(out, load<i32>(event, ROW), result);
  }
  return isExact === 1;
}

/**
 * An entry changes its key's count only if no repeat of it is in the window; `gaps` are from `linkRepeats`. It
 * takes and returns how many entries of all keys the window covers.
 */
export function slideDistinct(
  count: usize,
  current: i32,
  gaps: usize,
  covered: i32,
  counts: usize,
  out: usize,
): i32 {
  let size = covered;
  for (let event = EVENTS; event < EVENTS + EVENT_BYTES * count; event += EVENT_BYTES) {
    const slot = load<i32>(event, SLOT);
    const sign = load<i32>(event, SIGN);
    const leaves = i32(sign < 0);
    const change = sign * i32(intAt(gaps, 2 * load<i32>(event, ENTRY) + leaves) > size - leaves);
    const before = intAt(counts, slot);
    setInt(counts, slot, before + change);
    setDouble(out, load<i32>(event, ROW), (before + current * change) as f64);
    size += sign;
  }
  return size;
}

/** For `previous` with a delay. A key has a count and its latest value, in which Infinity stands for null. */
export function slideLatest(count: usize, values: usize, cells: usize, out: usize): void {
  for (let event = EVENTS; event < EVENTS + EVENT_BYTES * count; event += EVENT_BYTES) {
    const cell = cells + 16 * (load<i32>(event, SLOT) as usize);
    const value = doubleAt(values, load<i32>(event, ENTRY));
    const sign = select<i32>(0, load<i32>(event, SIGN), isNull(value));
    setDouble(cell, 0, doubleAt(cell, 0) + (sign as f64));
    setDouble(cell, 1, choose(sign > 0, choose(isSame(value, Infinity), NULL, value), doubleAt(cell, 1)));
    setDouble(out, load<i32>(event, ROW), choose(doubleAt(cell, 0) > 0, doubleAt(cell, 1), NULL));
  }
}

/**
 * For `first`. A key has a count, and the numbers of its oldest and its newest entry, which are their indexes plus
 * `base`. `gaps` say how far on each entry's key has its next one. Infinity stands for a null that counts.
 */
export function slideFirst(
  count: usize,
  current: bool,
  values: usize,
  gaps: usize,
  base: f64,
  cells: usize,
  out: usize,
): void {
  for (let event = EVENTS; event < EVENTS + EVENT_BYTES * count; event += EVENT_BYTES) {
    const cell = cells + 24 * (load<i32>(event, SLOT) as usize);
    const entry = load<i32>(event, ENTRY);
    const sign = select<i32>(0, load<i32>(event, SIGN), isNull(doubleAt(values, entry)));
    const before = doubleAt(cell, 0);
    if (sign < 0) setDouble(cell, 1, doubleAt(cell, 1) + (intAt(gaps, entry) as f64));
    else if (sign > 0) {
      const newest = (doubleAt(cell, 2) - base) as i32;
      if (before === 0) setDouble(cell, 1, base + (entry as f64));
      else setInt(gaps, newest, entry - newest);
      setDouble(cell, 2, base + (entry as f64));
    }
    setDouble(cell, 0, before + (sign as f64));
    const isEmpty = (current ? doubleAt(cell, 0) : before) === 0;
    if (load<i32>(event, ROW) !== NO_ROW)
      setDouble(
        out,
        load<i32>(event, ROW),
        isEmpty ? NULL : finite(doubleAt(values, (doubleAt(cell, 1) - base) as i32)),
      );
  }
}

/** `previous` with no delay needs no events. A key has the time and the value of its latest row among `counting`. */
export function readPrevious(
  rows: usize,
  size: i32,
  counting: usize,
  countingSize: i32,
  timestamps: usize,
  slots: usize,
  values: usize,
  overMs: f64,
  cells: usize,
  out: usize,
): void {
  let counted = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const cell = cells + 16 * (intAt(slots, row) as usize);
    const time = doubleAt(timestamps, row);
    const counts = i32(counted < countingSize) & i32(intAt(counting, counted) === row);
    setDouble(out, row, choose(doubleAt(cell, 0) > time - overMs, doubleAt(cell, 1), NULL));
    setDouble(cell, 0, choose(counts !== 0, time, doubleAt(cell, 0)));
    setDouble(cell, 1, choose(counts !== 0, doubleAt(values, row), doubleAt(cell, 1)));
    counted += counts;
  }
}
