// Gives rows the slots of their keys. A new key takes the next of `fresh`, and the number taken is returned.
// `values` has `parts` doubles for each slot.
import { doubleAt, idOf, intAt, isNull, mixDouble, placeOf, setDouble, setInt } from './cells';
import { PROBES, SINK } from './scratch';

/** For a key that is one text: `index` has the slot by its id. */
export function resolveTexts(
  rows: usize,
  size: i32,
  ids: usize,
  index: usize,
  values: usize,
  fresh: usize,
  slots: usize,
): i32 {
  let taken = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const id = idOf(doubleAt(ids, row));
    let slot = intAt(index, id);
    if (slot === 0) {
      slot = intAt(fresh, taken++);
      setInt(index, id, slot);
      setDouble(values, slot, id as f64);
    }
    setInt(slots, row, slot);
  }
  return taken;
}

/** For any other key: `columns` has the address of each part's column, and a place of `table` is a slot and its hash. */
export function resolveTuples(
  rows: usize,
  size: i32,
  columns: usize,
  parts: i32,
  table: usize,
  shift: u32,
  seed: u32,
  values: usize,
  fresh: usize,
  slots: usize,
): i32 {
  let fetched = 0;
  for (let at = 0; at < size; at++) {
    let hash = seed as u64;
    for (let part = 0; part < parts; part++)
      hash = mixDouble(hash, doubleAt(intAt(columns, part), intAt(rows, at)));
    setInt(PROBES, at, hash as i32);
  }
  // In loops this short, the processor fetches many places from memory at once, and then their slots' values.
  for (let at = 0; at < size; at++) fetched |= intAt(table, 2 * placeOf(intAt(PROBES, at), shift));
  for (let at = 0; at < size; at++)
    fetched |= intAt(values, 2 * parts * intAt(table, 2 * placeOf(intAt(PROBES, at), shift)));
  store<i32>(SINK, fetched);
  const mask = (u32.MAX_VALUE >> shift) as i32;
  let taken = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const hash = intAt(PROBES, at);
    let place = placeOf(hash, shift) as i32;
    for (; intAt(table, 2 * place) !== 0; place = (place + 1) & mask) {
      if (intAt(table, 2 * place + 1) !== hash) continue;
      const first = parts * intAt(table, 2 * place);
      let part = 0;
      while (part < parts && doubleAt(values, first + part) === doubleAt(intAt(columns, part), row)) part++;
      if (part === parts) break;
    }
    if (intAt(table, 2 * place) === 0) {
      const slot = intAt(fresh, taken++);
      setInt(table, 2 * place, slot);
      setInt(table, 2 * place + 1, hash);
      for (let part = 0; part < parts; part++)
        setDouble(values, parts * slot + part, doubleAt(intAt(columns, part), row));
    }
    setInt(slots, row, intAt(table, 2 * place));
  }
  return taken;
}

/** Fills an empty table with the slots whose first part is not null. */
export function reinsertTuples(
  slotEnd: i32,
  parts: i32,
  table: usize,
  shift: u32,
  seed: u32,
  values: usize,
): void {
  const mask = (u32.MAX_VALUE >> shift) as i32;
  for (let slot = 1; slot < slotEnd; slot++) {
    if (isNull(doubleAt(values, parts * slot))) continue;
    let hash = seed as u64;
    for (let part = 0; part < parts; part++) hash = mixDouble(hash, doubleAt(values, parts * slot + part));
    let place = placeOf(hash as u32, shift) as i32;
    while (intAt(table, 2 * place) !== 0) place = (place + 1) & mask;
    setInt(table, 2 * place, slot);
    setInt(table, 2 * place + 1, hash as i32);
  }
}
