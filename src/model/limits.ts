const MIB = 1024 * 1024;

export const MAX_RECORD_BYTES = MIB;
/** A quoted field that is still open after this many lines is taken for a stray quote. */
export const MAX_RECORD_LINES = 100;
export const MAX_COLUMNS = 10_000;
export const MAX_JSON_DEPTH = 64;
/** How much of an input's start is looked at to learn its form. */
export const MAX_SAMPLE_BYTES = MIB;
/** The last millisecond of the year 9999, and the first of the year 1. */
export const MAX_TIMESTAMP = 253_402_300_799_999;
export const MIN_TIMESTAMP = -62_135_596_800_000;
