export const TAB: u32 = 0x09;
export const LF: u32 = 0x0a;
export const CR: u32 = 0x0d;
export const SPACE: u32 = 0x20;
export const QUOTE: u32 = 0x22;
export const PLUS: u32 = 0x2b;
export const COMMA: u32 = 0x2c;
export const MINUS: u32 = 0x2d;
export const DOT: u32 = 0x2e;
export const ZERO: u32 = 0x30;
export const COLON: u32 = 0x3a;
export const BACKSLASH: u32 = 0x5c;

/** Stands for an address when a record is not regular. */
export const NOWHERE: usize = 0;

/** The first letters of these words, as one little-endian number. */
export const TRUE: u32 = 0x65757274;
export const FALS: u32 = 0x736c6166;
export const NULL: u32 = 0x6c6c756e;

export function byteAt(at: usize): u32 {
  return load<u8>(at);
}

export function isDigit(byte: u32): bool {
  return byte - ZERO <= 9;
}

export function isBreak(byte: u32): bool {
  return byte === LF || byte === CR;
}

/** The first of that byte or a line break. The input ends in a line break, so there always is one. */
export function findOrBreak(from: usize, byte: u32): usize {
  let at = from;
  let found = 0;
  do {
    const block = v128.load(at);
    const breaks = v128.or(i8x16.eq(block, i8x16.splat(LF as i8)), i8x16.eq(block, i8x16.splat(CR as i8)));
    found = i8x16.bitmask(v128.or(breaks, i8x16.eq(block, i8x16.splat(byte as i8))));
    at += 16;
  } while (found === 0);
  return at - 16 + ctz(found);
}

/** May write up to 16 bytes too many. */
export function copyShort(to: usize, from: usize, length: usize): void {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    done += 16;
  } while (done < length);
}
