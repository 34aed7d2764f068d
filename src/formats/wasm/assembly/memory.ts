// AssemblyScript. Everything lies at fixed addresses, which the host reads from the exports.

export const INPUT_BYTES: i32 = 1 << 20;
export const MAX_ROWS: i32 = 4096;
export const MAX_CELLS: i32 = 1024;
export const TEXT_BYTES: i32 = 1 << 19;
export const GLUE_BYTES: i32 = 1 << 16;
/** A longer record is left to the host, so that the room for a row's text is known. */
export const MAX_RECORD_BYTES: i32 = 1 << 16;
/** Vectors read and write a little past the end of what they work on. */
const SLACK: i32 = 64;

export const INPUT: usize = 1024;
export const TEXT: usize = INPUT + INPUT_BYTES + SLACK;
export const GLUE: usize = TEXT + TEXT_BYTES + SLACK;

export const TIMESTAMPS: usize = GLUE + GLUE_BYTES + SLACK;
export const AMOUNTS: usize = TIMESTAMPS + 8 * MAX_ROWS + SLACK;
export const LINES: usize = AMOUNTS + 8 * MAX_ROWS + SLACK;
export const ACCOUNT_HASHES: usize = LINES + 8 * MAX_ROWS + SLACK;
export const ACCOUNT_ENDS: usize = ACCOUNT_HASHES + 4 * MAX_ROWS + SLACK;
export const ORIGINS: usize = ACCOUNT_ENDS + 4 * MAX_ROWS + SLACK;
export const TEXT_ENDS: usize = ORIGINS + 4 * MAX_ROWS + SLACK;

/** For each cell of the record at hand: where it starts and ends, and its kind. */
const CELLS: usize = TEXT_ENDS + 4 * MAX_ROWS + SLACK;
/** For each wanted field, its cell. */
export const FIELD_CELLS: usize = CELLS + 16 * (MAX_CELLS + 1);
/** Where each piece of glue ends. Glue is the text between a JSON line's values; see json-template.ts. */
export const GLUE_ENDS: usize = FIELD_CELLS + 4 * MAX_CELLS;
/** By a whole number's length, what makes it milliseconds, or 0. */
export const EPOCH_SCALES: usize = GLUE_ENDS + 4 * (MAX_CELLS + 2);
export const POWERS_OF_TEN: usize = EPOCH_SCALES + 8 * 16;
/** Four lists. A word takes 32 bytes: its length plus one, its code and its letters. A 0 ends a list. */
export const WORDS: usize = POWERS_OF_TEN + 8 * 20;
export const WORD_LIST_BYTES: i32 = 32 * 33;
/** By byte: whether a value that begins with it needs a closer look. */
export const ODD_FIRST_BYTES: usize = WORDS + 4 * WORD_LIST_BYTES;
export const CAPTION_STARTS: usize = ODD_FIRST_BYTES + 256;
export const CAPTION_CELLS: usize = CAPTION_STARTS + 4096;

/** Never filled, so it stands for a column that the input lacks. */
export const EMPTY_CELL: i32 = MAX_CELLS;

export enum Kind {
  Plain,
  /** A JSON number, true or false. */
  Bare,
  DoubledQuotes,
  JsonEscaped,
}

export function setCell(cell: i32, start: usize, end: usize, kind: Kind): void {
  store<usize>(cell << 4, start, CELLS);
  store<usize>(cell << 4, end, CELLS + 4);
  store<i32>(cell << 4, kind, CELLS + 8);
}

export function cellStart(cell: i32): usize {
  return load<usize>(cell << 4, CELLS);
}

export function cellEnd(cell: i32): usize {
  return load<usize>(cell << 4, CELLS + 4);
}

export function cellKind(cell: i32): Kind {
  return load<i32>(cell << 4, CELLS + 8);
}
