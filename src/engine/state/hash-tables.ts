/** Differs from run to run, so that no input can be made to collide. No result depends on it. */
export const SEED = (Math.random() * 2 ** 32) | 0;

/** A table has 2 ** (32 - shift) places. This is the `shift` of one that so many entries fill by at most a half. */
export function shiftFor(entries: number): number {
  return Math.clz32(2 * Math.max(entries, 32) - 1);
}

export function placesOf(shift: number): number {
  return 2 ** (32 - shift);
}
