// AssemblyScript. A kernel takes the addresses of arrays, and a selection as `rows` and `size`.
//
// A branch that the processor cannot predict costs as much as twenty rows, so kernels choose with `select`,
// and build a selection by writing every row and counting some.

export const NULL: f64 = f64.NaN;

export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + ((index as usize) << 2));
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((index as usize) << 2), value);
}

export function doubleAt(array: usize, index: i32): f64 {
  return load<f64>(array + ((index as usize) << 3));
}

export function setDouble(array: usize, index: i32, value: f64): void {
  store<f64>(array + ((index as usize) << 3), value);
}

// V8 tests doubles for equality, and chooses between them, with branches. These three work on the bits instead.

export function isNull(value: f64): bool {
  return reinterpret<u64>(value) << 1 > reinterpret<u64>(Infinity) << 1;
}

/** For values that are never -0. */
export function isSame(a: f64, b: f64): bool {
  return reinterpret<u64>(a) === reinterpret<u64>(b);
}

export function choose(condition: bool, ifTrue: f64, ifFalse: f64): f64 {
  const other = reinterpret<i64>(ifFalse);
  return reinterpret<f64>(other ^ ((other ^ reinterpret<i64>(ifTrue)) & -(condition as i64)));
}

/** A text's id as an integer, and 0 for null. Adding 2 ** 52 leaves it in the low bits. */
export function idOf(value: f64): i32 {
  return reinterpret<i64>(value + 4503599627370496) as i32;
}

/** Infinity less itself is NaN, so an overflow or a division by zero gives null. */
export function finite(value: f64): f64 {
  return value + (value - value);
}

export function mix(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * (((0x9e3779b9 as u64) << 32) | 0x7f4a7c15);
  return product ^ (product >> 32);
}

/** Adding 0 turns -0 into 0, which it equals. */
export function mixDouble(hash: u64, value: f64): u64 {
  return mix(hash, reinterpret<u64>(value + 0));
}

/** A place in a table of 2 ** (32 - shift) places. */
export function placeOf(hash: u32, shift: u32): u32 {
  return (hash * 0x85ebca6b) >> shift;
}
