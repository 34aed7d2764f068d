/** What sequences and absences share: the state of the keys that are in the middle of a match. */

import type { Transaction } from '../../model/transaction.js';
import { NO_DOUBLES } from '../kernels/memory.js';
import type { History } from '../snapshot/restorer.js';
import { Records, type SavedPartialMatch, type SavedRule } from '../snapshot/saved-state.js';
import type { KeyedStore, KeySpace } from '../state/key-space.js';
import { KeptRow } from './kept-rows.js';

/** What the objects of a key with one partial match take on the heap. */
const USUAL_BYTES_A_KEY = 500;
const CLOSED = Number.NEGATIVE_INFINITY;

/**
 * An object for each such key, and for all keys the time until which they have one. So a row of any other key
 * costs one look at an array.
 */
export class OpenKeys<State> implements KeyedStore {
  entryCount = 0;
  private readonly states: (State | undefined)[] = [];
  private ends = NO_DOUBLES;

  constructor(private readonly keys: KeySpace) {
    keys.stores.push(this);
  }

  get heapBytes(): number {
    return USUAL_BYTES_A_KEY * this.entryCount;
  }

  /** By slot. It stays the same array until the key space grows. */
  get openUntil(): Float64Array {
    this.ends = this.keys.memory.grown(this.ends, this.keys.capacity, CLOSED);
    return this.ends;
  }

  get(slot: number, now: number = CLOSED): State | undefined {
    return this.ends[slot] > now ? this.states[slot] : undefined;
  }

  set(slot: number, state: State, until: number = Number.POSITIVE_INFINITY): State {
    const { states } = this;
    // Writing far past its end would turn the array into a slow dictionary.
    while (states.length <= slot) states.push(undefined);
    if (this.openUntil[slot] === CLOSED) this.entryCount++;
    states[slot] = state;
    this.ends[slot] = until;
    return state;
  }

  delete(slot: number): void {
    this.entryCount--;
    this.states[slot] = undefined;
    this.ends[slot] = CLOSED;
  }

  all(): [slot: number, State][] {
    return this.states.flatMap((state, slot) => (state === undefined ? [] : [[slot, state]]));
  }

  forEachSlot(visit: (slot: number) => void): void {
    for (let slot = 0; slot < this.states.length; slot++) if (this.ends[slot] !== CLOSED) visit(slot);
  }

  markKeys(live: Uint8Array): void {
    this.forEachSlot((slot) => {
      live[slot] = 1;
    });
  }
}

/** A row that several partial matches hold is saved once. */
export function savePartialMatches(
  matches: Iterable<readonly [slot: number, rows: readonly KeptRow[]]>,
): NonNullable<SavedRule['partialMatches']> {
  const rows: Transaction[] = [];
  const all: SavedPartialMatch[] = [];
  const numbers = new Map<KeptRow, number>();
  for (const [slot, own] of matches) {
    // Only matches of one key share rows.
    if (slot !== all.at(-1)?.[0]) numbers.clear();
    for (const row of own) if (!numbers.has(row)) numbers.set(row, rows.push(row.transaction()) - 1);
    all.push([slot, ...own.map((row) => numbers.get(row) as number)]);
  }
  return { rows: new Records(rows), all: new Records(all) };
}

/** In the order of their first rows' times. */
export function restorePartialMatches(
  history: History | undefined,
  keys: KeySpace,
): { slot: number; rows: KeptRow[]; time: number }[] {
  if (history?.partialMatches === undefined) return [];
  const { rows, all } = history.partialMatches;
  const kept = rows.items.map(KeptRow.of);
  const slots = history.slotsOf(
    keys,
    Int32Array.from(all.items, ([slot]) => slot),
  );
  return all.items
    .map(([, ...numbers], index) => ({
      slot: slots[index],
      rows: numbers.map((number) => kept[number]),
      time: rows.items[numbers[0]].timestamp,
    }))
    .sort((a, b) => a.time - b.time);
}
