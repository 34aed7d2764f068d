import { grown } from '../state/arrays.js';
import type { Span } from './span.js';
import type { Window } from './window.js';

export class CountWindow implements Window {
  private counts = new Int32Array(0);

  constructor(private readonly span: Span) {}

  get byteLength(): number {
    return this.counts.byteLength;
  }

  slide(from: number, out: Float64Array): boolean {
    const { log, readers, slots, entered, left, leftBefore } = this.span;
    this.counts = grown(this.counts, log.keys.capacity);
    const { counts } = this;
    const { rows, size } = readers;
    const keys = log.slots.cells;
    for (let step = 0, entering = from, leaving = leftBefore; step <= size; step++) {
      for (const end = entered[step]; entering < end; entering++) counts[keys[entering]]++;
      for (const end = left[step]; leaving < end; leaving++) counts[keys[leaving]]--;
      if (step < size) out[rows[step]] = counts[slots[rows[step]]];
    }
    return true;
  }

  holds(slot: number): boolean {
    return this.counts[slot] > 0;
  }
}
