/** What sequences and absences share: the state of the keys that are in the middle of a match. */

import type { Transaction } from '../../model/transaction.js';
import { KeyTable } from '../../runtime/key-table.js';
import { NO_BYTES } from '../kernels/memory.js';
import type { History } from '../snapshot/restorer.js';
import { Records, type SavedPartialMatch, type SavedRule } from '../snapshot/saved-state.js';
import type { KeyedStore, KeySpace } from '../state/key-space.js';
import { KeptRow } from './kept-rows.js';

/** What the objects of a key with one partial match take on the heap. */
const USUAL_BYTES_A_KEY = 500;

/** An object for each such key, and for all keys a flag, so that a row of any other costs one look at an array. */
export class OpenKeys<State> implements KeyedStore {
  private readonly states = new KeyTable<State>();
  private flags = NO_BYTES;

  constructor(private readonly keys: KeySpace) {
    keys.stores.push(this);
  }

  get entryCount(): number {
    return this.states.size;
  }

  get heapBytes(): number {
    return USUAL_BYTES_A_KEY * this.states.size;
  }

  /** By slot, 1 where there is a state. It stays the same array until the key space grows. */
  get isOpen(): Uint8Array {
    this.flags = this.keys.memory.grown(this.flags, this.keys.capacity);
    return this.flags;
  }

  get(slot: number): State | undefined {
    return this.flags[slot] === 1 ? this.states.get(slot) : undefined;
  }

  set(slot: number, state: State): State {
    this.states.set(slot, state);
    this.isOpen[slot] = 1;
    return state;
  }

  delete(slot: number): void {
    this.states.delete(slot);
    this.flags[slot] = 0;
  }

  *all(): Generator<State> {
    for (const [, state] of this.states.entries()) yield state;
  }

  markKeys(live: Uint8Array): void {
    for (const [slot] of this.states.entries()) live[slot as number] = 1;
  }
}

/** A row that several partial matches hold is saved once. */
export function savePartialMatches(
  matches: Iterable<readonly [slot: number, rows: readonly Transaction[]]>,
): NonNullable<SavedRule['partialMatches']> {
  const rows: Transaction[] = [];
  const all: SavedPartialMatch[] = [];
  const numbers = new Map<Transaction, number>();
  for (const [slot, own] of matches) {
    // Only matches of one key share rows.
    if (slot !== all.at(-1)?.[0]) numbers.clear();
    for (const row of own) if (!numbers.has(row)) numbers.set(row, rows.push(row) - 1);
    all.push([slot, ...own.map((row) => numbers.get(row) as number)]);
  }
  return { rows: new Records(rows), all: new Records(all) };
}

export function restorePartialMatches(
  history: History | undefined,
  keys: KeySpace,
): [slot: number, rows: KeptRow[]][] {
  if (history?.partialMatches === undefined) return [];
  const { rows, all } = history.partialMatches;
  const kept = rows.items.map((row) => new KeptRow(row.timestamp, row));
  const slots = history.slotsOf(
    keys,
    Int32Array.from(all.items, ([slot]) => slot),
  );
  return all.items.map(([, ...numbers], index) => [slots[index], numbers.map((number) => kept[number])]);
}
