import type { Value } from '../../../language/tree.js';
import type { Window } from './window.js';

type State = [time: number, value: Value];

/** For `previous`: only the latest sample can ever be asked for. */
export class LatestWindow implements Window<State> {
  add(_state: State | null, time: number, value: Value): State {
    return [time, value];
  }

  read(state: State | null, edge: number): Value {
    return state !== null && state[0] > edge ? state[1] : null;
  }

  newest(state: State): number {
    return state[0];
  }
}
