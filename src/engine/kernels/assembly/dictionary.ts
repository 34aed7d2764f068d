// The hash table of a dictionary, with open addressing. A record is an id, a length and the first 24 bytes of
// the text, so that most look-ups read one cache line. For a longer text, the last word is a hash of the rest.
import { choose, doubleAt, intAt, isSame, mix, NULL, placeOf, setDouble, setInt } from './cells';
import { isPrintable } from './fields';
import { DictionaryCell, PADDED, TEXT_RECORD_BYTES } from './layout';
import { PROBES, SINK } from './scratch';

const ID = 0;
const LENGTH = 4;
const WORDS = 8;
const INLINE_BYTES = 24;

/** A probe is a record that is looked for. Where the id would be it has its place, and after it come two more cells. */
const PROBE_BYTES = 40;
const PLACE = 0;
const ROW = 32;
const START = 36;

function cell(dictionary: usize, name: DictionaryCell): usize {
  return intAt(dictionary, name) as usize;
}

/** Eight bytes of the text from `offset` on, with zeros past its end. */
function wordAt(start: usize, length: i32, offset: i32): u64 {
  const left = length - offset;
  const mask = select<u64>(
    u64.MAX_VALUE,
    ((1 as u64) << ((8 * select<i32>(left, 0, left > 0)) as u64)) - 1,
    left >= 8,
  );
  return load<u64>(start + offset, 0, 1) & mask;
}

function writeProbe(dictionary: usize, probe: usize, start: usize, taggedLength: i32): void {
  const length = taggedLength & ~PADDED;
  const seed = cell(dictionary, DictionaryCell.Seed) as u64;
  const first = wordAt(start, length, 0);
  const second = wordAt(start, length, 8);
  let third = wordAt(start, length, 16);
  for (let offset = INLINE_BYTES; offset < length; offset += 8)
    third = mix(mix(seed, third), wordAt(start, length, offset));
  const hash = mix(mix(mix(seed, first), second), third) as u32;
  const place = placeOf(hash, cell(dictionary, DictionaryCell.Shift) as u32);
  store<u32>(probe, place * TEXT_RECORD_BYTES, PLACE);
  store<i32>(probe, taggedLength, LENGTH);
  store<u64>(probe, first, WORDS);
  store<u64>(probe, second, WORDS + 8);
  store<u64>(probe, third, WORDS + 16);
  store<usize>(probe, start, START);
}

function endsAlike(dictionary: usize, id: i32, start: usize, length: i32): bool {
  const own =
    cell(dictionary, DictionaryCell.Bytes) + (intAt(cell(dictionary, DictionaryCell.Starts), id) as usize);
  for (let offset = 16; offset < length; offset += 8)
    if (wordAt(own, length, offset) !== wordAt(start, length, offset)) return false;
  return true;
}

/** The probe's record, or the empty one that it would take. */
function find(dictionary: usize, probe: usize): usize {
  const table = cell(dictionary, DictionaryCell.Table);
  const mask = ((TEXT_RECORD_BYTES as usize) << (32 - cell(dictionary, DictionaryCell.Shift))) - 1;
  const length = load<i32>(probe, LENGTH) & ~PADDED;
  let place = load<usize>(probe, PLACE);
  for (; load<i32>(table + place, ID) !== 0; place = (place + TEXT_RECORD_BYTES) & mask) {
    const record = table + place;
    const differences =
      ((load<u32>(record, LENGTH) ^ load<u32>(probe, LENGTH)) as u64) |
      (load<u64>(record, WORDS) ^ load<u64>(probe, WORDS)) |
      (load<u64>(record, WORDS + 8) ^ load<u64>(probe, WORDS + 8)) |
      (load<u64>(record, WORDS + 16) ^ load<u64>(probe, WORDS + 16));
    if (differences !== 0) continue;
    if (
      length <= INLINE_BYTES ||
      endsAlike(dictionary, load<i32>(record, ID), load<usize>(probe, START), length)
    )
      break;
  }
  return table + place;
}

function insert(dictionary: usize, record: usize, probe: usize, id: i32): void {
  const length = load<i32>(probe, LENGTH) & ~PADDED;
  const end = cell(dictionary, DictionaryCell.BytesEnd);
  const to = cell(dictionary, DictionaryCell.Bytes) + end;
  const from = load<usize>(probe, START);
  for (let offset = 0; offset < length; offset += 8)
    store<u64>(to + offset, load<u64>(from + offset, 0, 1), 0, 1);
  for (let offset: usize = 0; offset < (TEXT_RECORD_BYTES as usize); offset += 8)
    store<u64>(record + offset, load<u64>(probe + offset));
  store<i32>(record, id, ID);
  setInt(cell(dictionary, DictionaryCell.Starts), id, end as i32);
  setInt(cell(dictionary, DictionaryCell.Lengths), id, load<i32>(probe, LENGTH));
  setInt(dictionary, DictionaryCell.BytesEnd, (end as i32) + length);
}

function add(dictionary: usize, record: usize, probe: usize): void {
  const next = cell(dictionary, DictionaryCell.NextId);
  setInt(dictionary, DictionaryCell.NextId, (next + 4) as i32);
  insert(dictionary, record, probe, load<i32>(next));
}

function isBareAscii(start: usize, length: i32): bool {
  let bits: u64 = 0;
  for (let offset = 0; offset < length; offset += 8) bits |= wordAt(start, length, offset);
  const isAscii = (bits & ((u64.MAX_VALUE / 0xff) * 0x80)) === 0;
  return isAscii && isPrintable(load<u8>(start)) && isPrintable(load<u8>(start + length - 1));
}

/** Writes the ids of a field's values, as the kernels of fields.ts read them. There must be room for all to be new. */
export function internField(
  dictionary: usize,
  rows: usize,
  size: i32,
  text: usize,
  starts: usize,
  gap: i32,
  ends: usize,
  out: usize,
  rest: usize,
): i32 {
  let end = PROBES;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    setDouble(out, row, NULL);
    store<i32>(end, row, ROW);
    end += select<usize>(PROBE_BYTES, 0, intAt(starts, row) + gap < intAt(ends, row));
  }
  for (let probe = PROBES; probe < end; probe += PROBE_BYTES) {
    const start = intAt(starts, load<i32>(probe, ROW)) + gap;
    writeProbe(dictionary, probe, text + start, intAt(ends, load<i32>(probe, ROW)) - start);
  }
  // In a loop this short, the processor fetches many records from memory at once.
  const table = cell(dictionary, DictionaryCell.Table);
  let fetched = 0;
  for (let probe = PROBES; probe < end; probe += PROBE_BYTES)
    fetched |= load<i32>(table + load<usize>(probe, PLACE));
  store<i32>(SINK, fetched);

  let count = 0;
  for (let probe = PROBES; probe < end; probe += PROBE_BYTES) {
    const record = find(dictionary, probe);
    if (load<i32>(record, ID) === 0) {
      if (isBareAscii(load<usize>(probe, START), load<i32>(probe, LENGTH))) add(dictionary, record, probe);
      else setInt(rest, count++, load<i32>(probe, ROW));
    }
    setDouble(out, load<i32>(probe, ROW), load<i32>(record, ID) as f64);
  }
  return count;
}

/** Writes the ids that `ids` has for the rows' codes, and lists in `unknown` the rows for which it has none. */
export function translateCodes(
  rows: usize,
  size: i32,
  codes: usize,
  ids: usize,
  out: usize,
  unknown: usize,
): i32 {
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    const code = intAt(codes, row);
    setDouble(out, row, choose(code === 0, NULL, intAt(ids, code) as f64));
  }
  // A loop of its own, so that no store above has to wait for a look-up to learn its address.
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    setInt(unknown, count, row);
    count += i32(isSame(doubleAt(out, row), 0));
  }
  return count;
}

/** The length has PADDED added where that applies. */
export function internText(dictionary: usize, start: usize, length: i32): i32 {
  writeProbe(dictionary, PROBES, start, length);
  const record = find(dictionary, PROBES);
  if (load<i32>(record, ID) === 0) add(dictionary, record, PROBES);
  return load<i32>(record, ID);
}

/** Fills an empty table and empty bytes with the texts that have a start, which is still one in `oldBytes`. */
export function reinsertTexts(dictionary: usize, idEnd: i32, oldBytes: usize): void {
  for (let id = 1; id < idEnd; id++) {
    const start = intAt(cell(dictionary, DictionaryCell.Starts), id) as usize;
    if (start === 0) continue;
    writeProbe(dictionary, PROBES, oldBytes + start, intAt(cell(dictionary, DictionaryCell.Lengths), id));
    insert(dictionary, find(dictionary, PROBES), PROBES, id);
  }
}
