// Slides without ever subtracting, as a queue made of two stacks. A key's older entries are its front part, in
// which each knows the summary of those after it. The newer ones are the back part, which has one running summary.
// When an entry leaves the back part, the rest of that becomes the front.
import { doubleAt, intAt, isNull, setDouble, setInt } from './cells';
import { ENTRY, EVENT_BYTES, NO_ROW, ROW, SIGN, SLOT } from './events';
import { Fold, FoldCell } from './layout';
import { EVENTS, SINK } from './scratch';
import { addValue, merge, resultOf, seed } from './summaries';

// The window at hand. For each entry it has a value, how far back the key's previous entry is, and the summary of
// the front part after it. An entry's number is its index plus `base`.
let fold = Fold.Sum;
let values: usize = 0;
let gaps: usize = 0;
let rests: usize = 0;
let base: f64 = 0;
/** For a window that is being restored, the two cells of each front entry's summary; otherwise 0. */
let savedFirsts: usize = 0;
let savedSeconds: usize = 0;

function summaryOf(key: usize, part: FoldCell): usize {
  return key + 8 * (part as usize);
}

function restOf(entry: i32): usize {
  return rests + 16 * (entry as usize);
}

function setSummary(summary: usize, first: f64, second: f64): void {
  setDouble(summary, 0, first);
  setDouble(summary, 1, second);
}

/** True if the entry was in a front part, and is again. Infinity marks an entry of a stale back part. */
function restore(key: usize, entry: i32): bool {
  const first = doubleAt(savedFirsts, entry);
  if (first === Infinity) setDouble(key, FoldCell.IsStale, 1);
  if (!F64.isFinite(first)) return false;
  const count = doubleAt(key, FoldCell.FrontCount);
  setSummary(
    count === 0 ? summaryOf(key, FoldCell.Front) : restOf(entry - intAt(gaps, entry)),
    first,
    doubleAt(savedSeconds, entry),
  );
  setDouble(key, FoldCell.FrontCount, count + 1);
  return true;
}

function enter(key: usize, entry: i32): void {
  setInt(gaps, entry, (base + (entry as f64) - doubleAt(key, FoldCell.Newest)) as i32);
  setDouble(key, FoldCell.Newest, base + (entry as f64));
  if (savedFirsts !== 0 && restore(key, entry)) return;
  const count = doubleAt(key, FoldCell.BackCount);
  addValue(fold, summaryOf(key, FoldCell.Back), count, doubleAt(values, entry));
  setDouble(key, FoldCell.BackCount, count + 1);
}

function leave(key: usize, entry: i32): void {
  if (doubleAt(key, FoldCell.FrontCount) > 0) {
    setDouble(key, FoldCell.FrontCount, doubleAt(key, FoldCell.FrontCount) - 1);
    setSummary(summaryOf(key, FoldCell.Front), doubleAt(restOf(entry), 0), doubleAt(restOf(entry), 1));
  } else {
    const left = doubleAt(key, FoldCell.BackCount) - 1;
    setDouble(key, FoldCell.BackCount, left);
    setDouble(key, FoldCell.IsStale, min(left, 1));
  }
}

/** Makes the back part the front, from its newest entry to its oldest. */
function turnOver(key: usize): void {
  const front = summaryOf(key, FoldCell.Front);
  const count = doubleAt(key, FoldCell.BackCount);
  let entry = (doubleAt(key, FoldCell.Newest) - base) as i32;
  for (let later: f64 = 0; later < count; later++, entry -= intAt(gaps, entry)) {
    const first = doubleAt(front, 0);
    const second = doubleAt(front, 1);
    setSummary(restOf(entry), first, second);
    seed(fold, front, doubleAt(values, entry));
    if (later > 0) merge(fold, front, 1, first, second, later);
  }
  setDouble(key, FoldCell.FrontCount, count);
  setDouble(key, FoldCell.BackCount, 0);
  setDouble(key, FoldCell.IsStale, 0);
}

function read(key: usize): f64 {
  if (doubleAt(key, FoldCell.IsStale) === 1) turnOver(key);
  const frontCount = doubleAt(key, FoldCell.FrontCount);
  const backCount = doubleAt(key, FoldCell.BackCount);
  const front = summaryOf(key, FoldCell.Front);
  const part = select<usize>(front, summaryOf(key, FoldCell.Back), backCount === 0);
  setSummary(SINK, doubleAt(part, 0), doubleAt(part, 1));
  if (frontCount * backCount > 0)
    merge(fold, SINK, backCount, doubleAt(front, 0), doubleAt(front, 1), frontCount);
  return resultOf(fold, SINK, frontCount + backCount);
}

export function useFoldWindow(
  kind: Fold,
  ownValues: usize,
  ownGaps: usize,
  ownRests: usize,
  ownBase: f64,
  firsts: usize,
  seconds: usize,
): void {
  fold = kind;
  values = ownValues;
  gaps = ownGaps;
  rests = ownRests;
  base = ownBase;
  savedFirsts = firsts;
  savedSeconds = seconds;
}

/** As the kernels of windows.ts, for the window that `useFoldWindow` has named. */
export function slideFold(count: usize, current: bool, cells: usize, out: usize): void {
  const end = EVENTS + EVENT_BYTES * count;
  const keyBytes: usize = 8 * (FoldCell.Count as usize);
  // In a loop this short, the processor fetches many keys from memory at once.
  let fetched = 0;
  for (let event = EVENTS; event < end; event += EVENT_BYTES)
    fetched |= load<i32>(cells + keyBytes * load<usize>(event, SLOT));
  store<i32>(SINK, fetched);
  for (let event = EVENTS; event < end; event += EVENT_BYTES) {
    const key = cells + keyBytes * load<usize>(event, SLOT);
    const entry = load<i32>(event, ENTRY);
    const row = load<i32>(event, ROW);
    const sign = select<i32>(0, load<i32>(event, SIGN), isNull(doubleAt(values, entry)));
    if (!current && row !== NO_ROW) setDouble(out, row, read(key));
    if (sign > 0) enter(key, entry);
    else if (sign < 0) leave(key, entry);
    if (current && row !== NO_ROW) setDouble(out, row, read(key));
  }
}
