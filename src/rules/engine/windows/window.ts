import type { Value } from '../../../language/tree.js';

/**
 * The logic of one sliding aggregate. Each key's data is a `State`: plain data that is changed in place.
 * Null is an empty one. Times never fall, and every operation takes amortised constant time.
 */
export interface Window<State = unknown, Sample = Value> {
  /** Returns the state to keep. */
  add(state: State | null, time: number, sample: Sample): State;
  /** Forgets what is at or before `edge`, and aggregates the rest. */
  read(state: State | null, edge: number): Value;
  /** The time of the latest sample; `-Infinity` if none is left. */
  newest(state: State): number;
}
