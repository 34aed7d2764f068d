/**
 * One aggregate over a span, with an accumulator for each key. Each entry enters and leaves it once, so a row
 * takes constant time on average, however many entries its key has.
 */
export interface Window {
  readonly byteLength: number;
  /**
   * Follows the span's steps from the entry `entered` on, and writes the value at each reading row. False if
   * it cannot give exact values, and must be replaced.
   */
  slide(entered: number, out: Float64Array): boolean;
  /** Whether it covers any entry of the key. */
  holds(slot: number): boolean;
  /** Gives its arrays in the log back. */
  close?(): void;
}

/** In a log, NaN is an entry that does not count. This one counts, and its value is null. */
export const NULL_SAMPLE = Number.POSITIVE_INFINITY;
