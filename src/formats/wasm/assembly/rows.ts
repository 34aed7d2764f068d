import { byteAt, COMMA, CR, copyShort, DOT, LF, NOWHERE, PLUS, QUOTE, SPACE } from './bytes';
import { cutCsv } from './csv';
import { cutJson } from './json';
import {
  ACCOUNT_ENDS,
  ACCOUNT_HASHES,
  AMOUNTS,
  CAPTION_CELLS,
  cellEnd,
  cellKind,
  cellStart,
  FIELD_CELLS,
  Kind,
  LINES,
  MAX_CELLS,
  MAX_RECORD_BYTES,
  MAX_ROWS,
  ODD_FIRST_BYTES,
  ORIGINS,
  TEXT,
  TEXT_BYTES,
  TEXT_ENDS,
  TIMESTAMPS,
} from './memory';
import { readAmount, readEpoch, readIso, readLabel, UNREAD } from './values';
import { findWord, mayBeCaption, WordList } from './words';

export {
  ACCOUNT_ENDS,
  ACCOUNT_HASHES,
  AMOUNTS,
  CAPTION_CELLS,
  CAPTION_STARTS,
  EMPTY_CELL,
  EPOCH_SCALES,
  FIELD_CELLS,
  GLUE,
  GLUE_BYTES,
  GLUE_ENDS,
  INPUT,
  INPUT_BYTES,
  LINES,
  MAX_CELLS,
  MAX_ROWS,
  ODD_FIRST_BYTES,
  ORIGINS,
  POWERS_OF_TEN,
  TEXT,
  TEXT_ENDS,
  TIMESTAMPS,
  WORD_LIST_BYTES,
  WORDS,
} from './memory';

const CREDIT: i32 = 1;
const ISO_SECONDS_LENGTH: usize = 19;
const LENGTH_BYTES: usize = 3;
/** An account, fields and the raw record, with their lengths. */
const MAX_ROW_TEXT_BYTES: usize = 3 * MAX_RECORD_BYTES + LENGTH_BYTES * (MAX_CELLS + 1);

// The form of the input. A delimiter of -1 means JSON, and a time cell of -1 that times are not read.
let delimiter: i32 = 0;
let width: i32 = 0;
let accountCell: i32 = 0;
let timeCell: i32 = 0;
let amountCell: i32 = 0;
let labelCell: i32 = 0;
let fieldCount: i32 = 0;
let keepsRaw: bool = false;
let decimalMark: u32 = 0;
let decimalShift: i32 = 0;
let isLocalUtc: bool = false;
let flipsSign: bool = false;
let keepsNegatives: bool = false;
// Each is -1 if the input has no such column.
let signCell: i32 = 0;
let currencyCell: i32 = 0;
let changeCell: i32 = 0;
let captionCount: i32 = 0;
let hasOtherRoles: bool = false;
let quotedCanBeNull: bool = false;

let position: usize = 0;
let textEnd: usize = 0;
let negativeCount: i32 = 0;
let nullCount: i32 = 0;
let firstNullRow: i32 = 0;

export function setCells(separator: i32, cells: i32, account: i32, time: i32, amount: i32, label: i32): void {
  delimiter = separator;
  width = cells;
  accountCell = account;
  timeCell = time;
  amountCell = amount;
  labelCell = label;
}

export function setForms(mark: u32, shift: i32, localIsUtc: bool, flips: bool, negatives: bool): void {
  decimalMark = mark;
  decimalShift = shift;
  isLocalUtc = localIsUtc;
  flipsSign = flips;
  keepsNegatives = negatives;
}

export function setOtherRoles(sign: i32, currency: i32, change: i32, captions: i32): void {
  signCell = sign;
  currencyCell = currency;
  changeCell = change;
  captionCount = captions;
  hasOtherRoles = sign >= 0 || currency >= 0 || change >= 0 || captions > 0;
}

export function setValues(fields: i32, raw: bool, nullsInQuotes: bool): void {
  quotedCanBeNull = nullsInQuotes;
  fieldCount = fields;
  keepsRaw = raw;
}

/** Where the first record that was not taken begins. */
export function endPosition(): usize {
  return position;
}

export function negativesTaken(): i32 {
  return negativeCount;
}

export function nullsTaken(): i32 {
  return nullCount;
}

export function firstRowWithNull(): i32 {
  return firstNullRow;
}

function timeOfRow(): f64 {
  if (timeCell < 0) return 0;
  if (cellKind(timeCell) > Kind.Bare) return UNREAD;
  const start = cellStart(timeCell);
  const end = cellEnd(timeCell);
  return end - start >= ISO_SECONDS_LENGTH ? readIso(start, end, isLocalUtc) : readEpoch(start, end);
}

function writtenAmount(shift: i32): f64 {
  const kind = cellKind(amountCell);
  if (kind > Kind.Bare) return UNREAD;
  return readAmount(
    cellStart(amountCell),
    cellEnd(amountCell),
    kind === Kind.Bare ? DOT : decimalMark,
    shift,
  );
}

/** The amount of a row with a sign, currency, change or caption column. UNREAD if it may be no transaction. */
function amountByOtherRoles(): f64 {
  if (changeCell >= 0 && findWord(WordList.Changes, changeCell) < 0) return UNREAD;
  for (let caption = 0; caption < captionCount; caption++)
    if (mayBeCaption(load<i32>(caption << 2, CAPTION_CELLS))) return UNREAD;
  const shift = currencyCell < 0 ? decimalShift : findWord(WordList.Currencies, currencyCell);
  if (shift < 0) return UNREAD;
  const amount = writtenAmount(shift);
  if (signCell < 0) return amount;
  const side = findWord(WordList.Signs, signCell);
  return side < 0 || amount < 0 ? UNREAD : side === CREDIT ? 0 - amount : amount;
}

function amountOfRow(): f64 {
  const amount = hasOtherRoles ? amountByOtherRoles() : writtenAmount(decimalShift);
  return flipsSign ? 0 - amount : amount;
}

function beginsOddly(start: usize): bool {
  return load<u8>(byteAt(start), ODD_FIRST_BYTES) !== 0;
}

/** For a value that begins oddly: 1 if it is null, 0 if it is plain text, and -1 if the host must look at it. */
function oddValue(cell: i32): i32 {
  const start = cellStart(cell);
  const end = cellEnd(cell);
  if (start === end) return 0;
  if (load<u8>(byteAt(start), ODD_FIRST_BYTES) > 1 || byteAt(end - 1) - SPACE - 1 > 0x5e) return -1;
  return findWord(WordList.Nulls, cell) >= 0 && (quotedCanBeNull || byteAt(start - 1) !== QUOTE) ? 1 : 0;
}

/** Takes plain ASCII that no spreadsheet has had its hands on. */
function copyAccount(row: i32): bool {
  const start = cellStart(accountCell);
  const end = cellEnd(accountCell);
  const first = byteAt(start);
  if (cellKind(accountCell) > Kind.Bare || start === end || first <= SPACE || byteAt(end - 1) <= SPACE)
    return false;
  if (beginsOddly(start) && oddValue(accountCell) !== 0) return false;
  const second = byteAt(start + 1);
  if ((second === DOT || second === COMMA || byteAt(start + 2) === PLUS) && end - start > 4) return false;
  let hash: u32 = 0x811c9dc5;
  let allBits: u32 = 0;
  for (let at = start; at < end; at++) {
    hash = (hash ^ byteAt(at)) * 0x01000193;
    allBits |= byteAt(at);
  }
  copyShort(textEnd, start, end - start);
  textEnd += end - start;
  store<u32>(row << 2, hash, ACCOUNT_HASHES);
  return allBits <= 0x7f;
}

function addValue(start: usize, end: usize, kind: Kind): void {
  let length = end - start;
  if (kind === Kind.DoubledQuotes) {
    length = 0;
    for (let at = start; at < end; at += byteAt(at) === QUOTE ? 2 : 1)
      store<u8>(textEnd + LENGTH_BYTES + length++, byteAt(at));
  } else copyShort(textEnd + LENGTH_BYTES, start, length);
  store<u16>(textEnd, length as u16);
  store<u8>(textEnd, 0, 2);
  textEnd += LENGTH_BYTES + length;
}

function addFields(row: i32): bool {
  let nulls = 0;
  for (let field = 0; field < fieldCount; field++) {
    const cell = load<i32>(field << 2, FIELD_CELLS);
    const start = cellStart(cell);
    const isNull = beginsOddly(start) ? oddValue(cell) : 0;
    if (cellKind(cell) === Kind.JsonEscaped || isNull < 0) return false;
    addValue(start, isNull ? start : cellEnd(cell), cellKind(cell));
    nulls += isNull;
  }
  if (nullCount === 0) firstNullRow = row;
  nullCount += nulls;
  return true;
}

/**
 * Takes regular records that begin before `stop` and end before `end`, up to the first that is not, and
 * returns how many. Places in the text count from `textBase`.
 */
export function takeRows(
  from: usize,
  stop: usize,
  end: usize,
  firstLine: f64,
  origin: i32,
  textBase: usize,
): i32 {
  let row = 0;
  position = from;
  textEnd = TEXT;
  negativeCount = 0;
  nullCount = 0;
  for (; position < stop && row < MAX_ROWS && textEnd + MAX_ROW_TEXT_BYTES < TEXT + TEXT_BYTES; row++) {
    const start = position;
    const lineBreak = delimiter < 0 ? cutJson(start, width) : cutCsv(start, width, delimiter);
    if (lineBreak === NOWHERE || lineBreak - start >= (MAX_RECORD_BYTES as usize)) break;
    const next = lineBreak + (byteAt(lineBreak) === CR && byteAt(lineBreak + 1) === LF ? 2 : 1);
    const time = timeOfRow();
    const amount = amountOfRow();
    const label = cellKind(labelCell) > Kind.Bare ? -1 : readLabel(cellStart(labelCell), cellEnd(labelCell));
    if (next > end || F64.isNaN(time + amount) || label < 0 || (amount < 0 && !keepsNegatives)) break;
    if (!copyAccount(row)) break;
    store<usize>(row << 2, textBase + textEnd - TEXT, ACCOUNT_ENDS);
    if (fieldCount > 0 && !addFields(row)) break;
    if (keepsRaw) addValue(start, lineBreak, Kind.Plain);
    store<usize>(row << 2, textBase + textEnd - TEXT, TEXT_ENDS);
    store<f64>(row << 3, time, TIMESTAMPS);
    store<f64>(row << 3, amount, AMOUNTS);
    store<f64>(row << 3, firstLine + row, LINES);
    store<i32>(row << 2, origin + label, ORIGINS);
    if (amount < 0) negativeCount++;
    position = next;
  }
  return row;
}
