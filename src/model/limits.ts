export const MIB = 1024 * 1024;

export const MAX_RECORD_BYTES = MIB;
/** A quoted field that is still open after this many lines is taken for a stray quote. */
export const MAX_RECORD_LINES = 100;
export const MAX_COLUMNS = 10_000;
export const MAX_JSON_DEPTH = 64;
/** How much of an input's start is looked at to learn its form. */
export const MAX_SAMPLE_BYTES = MIB;
/** The file of a list, a table or labels, once it is unpacked. */
export const MAX_TABLE_BYTES = 256 * MIB;
/** The last millisecond of the year 9999, and the first of the year 1. */
export const MAX_TIMESTAMP = 253_402_300_799_999;
export const MIN_TIMESTAMP = -62_135_596_800_000;
/** An archive or a workbook may unpack to `least` bytes, or to `ratio` times its size. Real rows shrink 5 to 30 times. */
export const UNPACKED_BYTES = { least: 128 * MIB, ratio: 200 };
/** What one archive or workbook may put in temporary files. */
export const MAX_TEMPORARY_BYTES = 32 * 1024 * MIB;
/** Archives in archives. */
export const MAX_ARCHIVE_DEPTH = 3;
/** In one folder or archive, with all that it holds. Each is open for the whole run. */
export const MAX_FILES = 10_000;
/** A workbook's shared strings are kept in memory, outside the heap. */
export const MAX_SHARED_STRING_BYTES = 512 * MIB;
/** The most sheets, parts, number formats or cell styles in a workbook. Excel allows 65,490 styles. */
export const MAX_WORKBOOK_ITEMS = 100_000;
