import type { Value } from '../../../language/tree.js';
import { dropFirst, itemAt, type Queue, queueOf, sizeOf } from './queue.js';
import type { Window } from './window.js';

/** The queue holds a time and a sample for each row whose delay has not passed. */
type State<Sample> = [waiting: Queue<number | Sample>, inner: unknown];

/** Holds samples back, and hands each to another window when its delay has passed. */
export class DelayedWindow<Sample> implements Window<State<Sample>, Sample> {
  /** `settle` gives a sample's value at that moment, or undefined if the row does not count. */
  constructor(
    private readonly inner: Window,
    private readonly overMs: number,
    private readonly settle: (sample: Sample) => Value | undefined,
  ) {}

  add(state: State<Sample> | null, time: number, sample: Sample): State<Sample> {
    if (state === null) return [queueOf([time, sample]), null];
    state[0].push(time, sample);
    return state;
  }

  read(state: State<Sample> | null, edge: number): Value {
    if (state === null) return this.inner.read(null, edge);
    const waiting = state[0];
    while (sizeOf(waiting) > 0 && (itemAt(waiting, 0) as number) <= edge + this.overMs) {
      const value = this.settle(itemAt(waiting, 1) as Sample);
      if (value !== undefined) state[1] = this.inner.add(state[1], itemAt(waiting, 0) as number, value);
      dropFirst(waiting, 2);
    }
    return this.inner.read(state[1], edge);
  }

  newest([waiting, inner]: State<Sample>): number {
    if (sizeOf(waiting) > 0) return waiting.at(-2) as number;
    return inner === null ? Number.NEGATIVE_INFINITY : this.inner.newest(inner);
  }
}
