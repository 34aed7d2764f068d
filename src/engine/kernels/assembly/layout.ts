// What the kernels and their host must agree on. This file is both AssemblyScript and TypeScript.

/** The engine works on this many rows at a time. */
export const MAX_ROWS = 8192;
/** The events of a span are handed to its windows this many at a time. */
export const MAX_EVENTS = 2 * MAX_ROWS + 1024;

/** Three integers: the cursors of the span that is being walked. */
export const CURSORS = 64;
/** The kernels' own scratch space lies between the cursors and here. The host hands out the rest. */
export const FIRST_FREE_ADDRESS = 96 * MAX_ROWS;

/** The integers that describe a dictionary. */
export enum DictionaryCell {
  Table,
  /** A table has 2 ** (32 - shift) places. */
  Shift,
  Seed,
  /** Where the id for the next new text stands. */
  NextId,
  Bytes,
  BytesEnd,
  /** By id: where a text begins among the bytes, or 0 if the id is free; and its length. */
  Starts,
  Lengths,
  Count,
}

export const TEXT_RECORD_BYTES = 32;
/** Added to the length of a text with blank space at an end. A field of the same bytes means the text without it. */
export const PADDED = 0x40000000;
/** Kernels read this many bytes past the end of a text. */
export const TEXT_SLACK_BYTES = 32;

export enum Fold {
  Sum,
  Average,
  Least,
  Greatest,
  Deviation,
  /** These two are only for totals, from which nothing leaves. Infinity stands for a null that counts. */
  First,
  Last,
}

/** The doubles that a fold window has for each key. Front and Back are summaries, of two cells each. */
export enum FoldCell {
  FrontCount = 0,
  BackCount = 1,
  Front = 2,
  Back = 4,
  /** The number of the key's newest entry. */
  Newest = 6,
  /** 1 if an entry has left the back part, whose summary is then wrong. */
  IsStale = 7,
  Count = 8,
}

/** What a walk through a key's entries works out. */
export enum Walk {
  Count,
  Sum,
  Average,
  Distinct,
}

/** A table of four times so many values fits the kernels' scratch space. */
export const MOST_DISTINCT_WALKED = MAX_ROWS;
