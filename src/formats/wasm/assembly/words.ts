import { byteAt } from './bytes';
import { CAPTION_STARTS, cellEnd, cellKind, cellStart, Kind, WORD_LIST_BYTES, WORDS } from './memory';

export enum WordList {
  Nulls,
  Signs,
  Currencies,
  Changes,
}

/** The code of the word that the cell holds, or -1. */
export function findWord(list: WordList, cell: i32): i32 {
  if (cellKind(cell) > Kind.Bare) return -1;
  const start = cellStart(cell);
  const length = cellEnd(cell) - start;
  for (let word = WORDS + list * WORD_LIST_BYTES; byteAt(word) !== 0; word += 32) {
    if ((byteAt(word) as usize) !== length + 1) continue;
    let same: usize = 0;
    while (same < length && byteAt(word + 2 + same) === byteAt(start + same)) same++;
    if (same === length) return byteAt(word + 1);
  }
  return -1;
}

/** Whether the cell begins as the caption of a balance or a total does. */
export function mayBeCaption(cell: i32): bool {
  const hash = (((load<u32>(cellStart(cell)) & 0xffffff) | 0x202020) * 0x9e3779b1) >>> 20;
  return cellKind(cell) > Kind.Bare || load<u8>(hash, CAPTION_STARTS) !== 0;
}
