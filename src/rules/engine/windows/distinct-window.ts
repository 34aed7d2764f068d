import type { Value } from '../../../language/tree.js';
import { dropFirst, itemAt, type Queue, queueOf, sizeOf } from './queue.js';
import type { Window } from './window.js';

/** Up to this many samples are compared with each other, which spares most keys a Map. */
const MAX_SCANNED = 8;

/** The queue holds a time and a value for each sample; the map, each value's latest time. */
type State = [samples: Queue<Value>, latest: Map<Value, number> | null];

export class DistinctWindow implements Window<State> {
  add(state: State | null, time: number, value: Value): State {
    if (state === null) return [queueOf([time, value]), null];
    const samples = state[0];
    const latest = state[1];
    samples.push(time, value);
    if (latest !== null) latest.set(value, time);
    else if (sizeOf(samples) > 2 * MAX_SCANNED) state[1] = latestTimes(samples);
    return state;
  }

  read(state: State | null, edge: number): number {
    if (state === null) return 0;
    const samples = state[0];
    const latest = state[1];
    while (sizeOf(samples) > 0 && (itemAt(samples, 0) as number) <= edge) {
      const value = itemAt(samples, 1);
      if (latest !== null && (latest.get(value) as number) <= edge) latest.delete(value);
      dropFirst(samples, 2);
    }
    if (latest !== null) return latest.size;
    let count = 0;
    for (let at = 1; at < sizeOf(samples); at += 2) {
      let first = 1;
      while (itemAt(samples, first) !== itemAt(samples, at)) first += 2;
      if (first === at) count++;
    }
    return count;
  }

  newest([samples]: State): number {
    return sizeOf(samples) > 0 ? (samples.at(-2) as number) : Number.NEGATIVE_INFINITY;
  }
}

function latestTimes(samples: Queue<Value>): Map<Value, number> {
  const latest = new Map<Value, number>();
  for (let at = 0; at < sizeOf(samples); at += 2)
    latest.set(itemAt(samples, at + 1), itemAt(samples, at) as number);
  return latest;
}
