export type NumberArray = Float64Array | Int32Array | Uint8Array;

/** The array itself if it is long enough, and otherwise a longer copy whose new cells hold `blank`. */
export function grown<T extends NumberArray>(array: T, length: number, blank: number = 0): T {
  if (array.length >= length) return array;
  const longer = new (array.constructor as new (length: number) => T)(length);
  longer.set(array);
  if (blank !== 0) longer.fill(blank, array.length);
  return longer;
}

export function bytesOf(...arrays: readonly NumberArray[]): number {
  return arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
}

/** Sets `live[id]` for the ids among the values. Null and the other values that are no id fall on 0. */
export function markIds(values: NumberArray, from: number, to: number, live: Uint8Array): void {
  for (let at = from; at < to; at++) live[values[at] | 0] = 1;
}
