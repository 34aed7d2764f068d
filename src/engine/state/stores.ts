import type { Column } from '../expressions/column.js';
import type { Memory } from '../kernels/memory.js';
import { Dictionary } from './dictionary.js';
import { KeySpace } from './key-space.js';

/** Under this many keys nothing is swept: they take little room, and many will come again. */
const FEWEST_KEYS_TO_SWEEP = 2 ** 15;
const TEXTS_A_KEY = 4;

/**
 * The dictionary and the key spaces of a plan. No key has a timer to forget it. Instead, once their number has
 * doubled, a sweep frees those for which nothing is stored, so memory follows what the windows hold.
 */
export class Stores {
  readonly texts: Dictionary;
  private readonly keySpaces = new Map<string, KeySpace>();

  constructor(
    readonly memory: Memory,
    private readonly fewestToSweep: number = FEWEST_KEYS_TO_SWEEP,
  ) {
    this.texts = new Dictionary(memory, TEXTS_A_KEY * fewestToSweep);
  }

  keySpace(parts: readonly Column[]): KeySpace {
    const signature = parts.map(({ id }) => id).join();
    const keys = this.keySpaces.get(signature) ?? new KeySpace(parts, this.texts, this.fewestToSweep);
    this.keySpaces.set(signature, keys);
    return keys;
  }

  total(measure: 'savedBytes' | 'growthBytes'): number {
    let bytes = 0;
    for (const { stores } of this.keySpaces.values())
      for (const store of stores) bytes += store[measure] ?? 0;
    return bytes;
  }

  /** Only between batches, when no column holds an id that is still to be used. */
  sweepIfDue(now: number): void {
    if (this.texts.isSweepDue) this.sweep(now);
    else for (const keys of this.keySpaces.values()) if (keys.isSweepDue) keys.sweep(now);
  }

  sweep(now: number): void {
    const live = this.memory.allocate(Uint8Array, this.texts.capacity);
    let entries = 0;
    for (const keys of this.keySpaces.values()) {
      keys.sweep(now);
      keys.markTexts(live);
      entries += keys.entryCount;
    }
    this.texts.sweep(live, entries);
    this.memory.free(live);
  }
}
