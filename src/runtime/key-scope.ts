import type { Key } from './functions.js';
import type { TraceEvent, Tracer } from './tracer.js';

/** The key whose element or timer is being processed, shared by one function's state and timers. */
export class KeyScope {
  current: Key | undefined = undefined;

  constructor(readonly tracer: Tracer | undefined) {}

  key(): Key {
    if (this.current === undefined) {
      throw new Error('state and timers have a key only inside processElement and onTimer');
    }
    return this.current;
  }

  trace(event: TraceEvent): void {
    this.tracer?.(this.key(), event);
  }
}
