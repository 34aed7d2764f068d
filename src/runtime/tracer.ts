import type { Key, TimeDomain } from './functions.js';

export type TraceEvent =
  /** `value` is live and null once cleared: show it at once, do not keep it. */
  | { type: 'state'; name: string; value: unknown }
  | { type: 'timer'; action: 'set' | 'deleted' | 'fired'; domain: TimeDomain; time: number }
  | { type: 'note'; text: string };

/** Observes everything that a function does to one key. */
export type Tracer = (key: Key, event: TraceEvent) => void;
