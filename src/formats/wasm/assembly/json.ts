import {
  BACKSLASH,
  byteAt,
  DOT,
  FALS,
  isBreak,
  isDigit,
  MINUS,
  NOWHERE,
  NULL,
  QUOTE,
  SPACE,
  TRUE,
  ZERO,
} from './bytes';
import { GLUE, GLUE_ENDS, Kind, setCell } from './memory';

const LOWER_E: u32 = 0x65;
const SLASH: u32 = 0x2f;
const LOWER_N: u32 = 0x6e;

function passGlue(from: usize, glue: usize, length: usize): usize {
  for (let done: usize = 0; done < length; done += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(from + done), v128.load(glue + done)));
    if (differing !== 0 && done + ctz(differing) < length) return NOWHERE;
  }
  return from + length;
}

function passDigits(from: usize): usize {
  const block = i8x16.sub(v128.load(from), i8x16.splat(ZERO as i8));
  let at = from + ctz(i8x16.bitmask(i8x16.gt_u(block, i8x16.splat(9))) | 0x10000);
  while (isDigit(byteAt(at))) at++;
  return at === from ? NOWHERE : at;
}

/** It stops before an exponent. The line then does not fit its template, and goes to the slower reader. */
function passNumber(from: usize): usize {
  let at = byteAt(from) === MINUS ? from + 1 : from;
  at = byteAt(at) === ZERO ? at + 1 : passDigits(at);
  return at !== NOWHERE && byteAt(at) === DOT ? passDigits(at + 1) : at;
}

function cutString(opening: usize, cell: i32): usize {
  let kind = Kind.Plain;
  let at = opening + 1;
  while (true) {
    const block = v128.load(at);
    const marks = v128.or(
      i8x16.eq(block, i8x16.splat(QUOTE as i8)),
      i8x16.eq(block, i8x16.splat(BACKSLASH as i8)),
    );
    const found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(block, i8x16.splat(SPACE as i8))));
    at += ctz(found | 0x10000);
    if (found === 0) continue;
    if (byteAt(at) !== BACKSLASH) break;
    const escaped = byteAt(at + 1);
    if (escaped !== QUOTE && escaped !== BACKSLASH && escaped !== SLASH && escaped !== LOWER_N)
      return NOWHERE;
    kind = Kind.JsonEscaped;
    at += 2;
  }
  setCell(cell, opening + 1, at, kind);
  return byteAt(at) === QUOTE ? at + 1 : NOWHERE;
}

function cutValue(start: usize, cell: i32): usize {
  if (byteAt(start) === QUOTE) return cutString(start, cell);
  const word = load<u32>(start);
  let end = start + 4;
  if (word === FALS && byteAt(end) === LOWER_E) end++;
  else if (word !== TRUE && word !== NULL) end = passNumber(start);
  setCell(cell, word === NULL ? end : start, end, Kind.Bare);
  return end;
}

/** Cuts a line that differs from a known one only in its `width` values. Returns where its line break is. */
export function cutJson(start: usize, width: i32): usize {
  let at = start;
  let glue = GLUE;
  for (let cell = 0; cell <= width; cell++) {
    const glueEnd = GLUE + load<usize>(cell << 2, GLUE_ENDS);
    at = passGlue(at, glue, glueEnd - glue);
    glue = glueEnd;
    if (at !== NOWHERE && cell < width) at = cutValue(at, cell);
    if (at === NOWHERE) return NOWHERE;
  }
  return isBreak(byteAt(at)) ? at : NOWHERE;
}
