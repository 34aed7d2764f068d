/** Differs from run to run, so that no input can be made to collide. No result depends on it. */
export const SEED = (Math.random() * 2 ** 32) | 0;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

export function mixDouble(hash: number, value: number): number {
  // Adding 0 turns -0 into 0, which it equals.
  double[0] = value + 0;
  return mix(mix(hash, halves[0]), halves[1]);
}

/** A place in a table of 2 ** (32 - shift) places. The product's high bits are its best. */
export function placeOf(hash: number, shift: number): number {
  return Math.imul(hash, 0x85ebca6b) >>> shift;
}

/** The `shift` of a table that so many entries fill by at most a half. */
export function shiftFor(entries: number): number {
  return Math.clz32(2 * Math.max(entries, 32) - 1);
}
