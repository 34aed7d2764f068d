import type { WallClock } from '../../model/waiting.js';

export interface ExecuteOptions {
  /** Default: `virtual`. A WallClock stands in for real time. */
  clock?: 'virtual' | 'wall' | WallClock;
  /** Ends the job after the elements at hand, as a pause. */
  signal?: AbortSignal;
  /** Go on from this snapshot. */
  restore?: JobSnapshot;
  /** False makes the end of input a pause: held elements and event timers stay for a snapshot. Default: true. */
  drain?: boolean;
  /** Told of elements out of order, side outputs that nothing took, and state that a snapshot cannot keep. Default: `console.warn`. */
  onWarning?: (text: string) => void;
}

/** Plain data, which `structuredClone` and `v8.serialize` keep whole. */
export interface JobSnapshot {
  readonly format: 1;
  /** By source name: how many elements the job had taken. */
  readonly positions: ReadonlyMap<string, number>;
  /** Opaque. */
  readonly parts: readonly unknown[];
}

/** In plain JavaScript a misspelled option would be ignored, and the results silently wrong. */
export function checkExecuteOptions(options: ExecuteOptions): void {
  const { clock = 'virtual', restore } = options;
  const unknown = Object.keys(options).find(
    (name) => !['clock', 'signal', 'restore', 'drain', 'onWarning'].includes(name),
  );
  if (unknown !== undefined)
    throw new TypeError(
      `execute has no option "${unknown}"; it has clock, signal, restore, drain and onWarning`,
    );
  if (clock !== 'virtual' && clock !== 'wall' && typeof clock.now !== 'function')
    throw new TypeError("the clock must be 'virtual', 'wall' or a WallClock");
  if (restore !== undefined && (restore.format !== 1 || !(restore.positions instanceof Map))) {
    throw new TypeError(
      'that is no snapshot that this version can restore; store one with v8.serialize, since JSON loses its Maps',
    );
  }
}
