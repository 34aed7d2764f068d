import { byteAt, findOrBreak, isBreak, NOWHERE, QUOTE, SPACE, TAB } from './bytes';
import { Kind, setCell } from './memory';

/** Cuts a record of one line and exactly `width` cells. Returns where its line break is. */
export function cutCsv(start: usize, width: i32, delimiter: u32): usize {
  let at = start;
  for (let cell = 0; cell < width; cell++, at++) {
    let first = byteAt(at);
    while (first <= SPACE && (first === SPACE || first === TAB) && first !== delimiter) first = byteAt(++at);
    const opening = at;
    if (first === QUOTE) {
      let kind = Kind.Plain;
      for (at = findOrBreak(at + 1, QUOTE); byteAt(at) === QUOTE && byteAt(at + 1) === QUOTE; ) {
        kind = Kind.DoubledQuotes;
        at = findOrBreak(at + 2, QUOTE);
      }
      if (byteAt(at) !== QUOTE) return NOWHERE;
      setCell(cell, opening + 1, at++, kind);
    } else {
      at = findOrBreak(at, delimiter);
      setCell(cell, opening, at, Kind.Plain);
    }
    if (byteAt(at) !== delimiter) return cell === width - 1 && isBreak(byteAt(at)) ? at : NOWHERE;
  }
  return NOWHERE;
}
