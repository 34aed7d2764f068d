import type { Column } from '../expressions/column.js';
import { MAX_ROWS, type Selection } from '../expressions/selection.js';
import type { SavedKeys } from '../snapshot/saved-state.js';
import { bytesOf, grown } from './arrays.js';
import type { Dictionary } from './dictionary.js';
import { mixDouble, placeOf, SEED, shiftFor } from './hashing.js';
import { IdPool } from './id-pool.js';
import { joinKey } from './key-text.js';

/** Whatever keeps state by a key space's slots. */
export interface KeyedStore {
  /** How many entries a sweep reads. */
  readonly entryCount: number;
  readonly byteLength: number;
  /**
   * Drops what no longer matters at `now`, and sets `live[slot]` for the rest. Any other slot may go to another
   * key, and must then behave as an empty one.
   */
  markKeys(live: Uint8Array, now: number): void;
  /** Called after `markKeys`. Sets `live[id]` for the texts that it stores. */
  markTexts?(live: Uint8Array): void;
}

/**
 * Gives each value of a key a slot: a dense number, by which all rules with that key index their arrays.
 * A part is a text's id or a number, and a key of several parts is looked up as a tuple.
 */
export class KeySpace {
  readonly stores: KeyedStore[] = [];
  /** By row number; see `resolve`. */
  readonly slots = new Int32Array(MAX_ROWS);
  private readonly pool: IdPool;
  /** For each part, its value by slot. NaN in the first marks a slot that is free. */
  private values: Float64Array[];
  /** The slots by text id if the key is one text, and otherwise a hash table of them. */
  private index = new Int32Array(0);
  private readonly isOneText: boolean;
  private shift = 0;
  private covered = -1;

  constructor(
    readonly parts: readonly Column[],
    private readonly texts: Dictionary,
    fewestToSweep: number,
  ) {
    this.pool = new IdPool(fewestToSweep);
    this.values = parts.map(() => new Float64Array(0));
    this.isOneText = parts.length === 1 && parts[0].kind === 'text';
    this.rebuildIndex();
  }

  /** Arrays by slot need this length. */
  get capacity(): number {
    return this.pool.capacity;
  }

  get size(): number {
    return this.pool.size;
  }

  get isSweepDue(): boolean {
    return this.pool.isSweepDue;
  }

  get entryCount(): number {
    return this.stores.reduce((sum, store) => sum + store.entryCount, 0);
  }

  get byteLength(): number {
    return bytesOf(this.index, ...this.values);
  }

  /** The slots of the selected rows, by row number. No part may be null on them. */
  resolve(selection: Selection): Int32Array {
    const { slots } = this;
    if (selection.size === 0 || selection.isWithin(this.covered)) return slots;
    const columns = this.parts.map((part) => part.evaluate(selection));
    if (this.isOneText) this.resolveTexts(selection, columns);
    else
      for (let at = 0; at < selection.size; at++)
        slots[selection.rows[at]] = this.slotOfTuple(columns, selection.rows[at]);
    this.covered = selection.version;
    return slots;
  }

  /** The slot of the key whose parts stand at `row` of the columns. */
  slotOf(columns: readonly Float64Array[], row: number): number {
    if (!this.isOneText) return this.slotOfTuple(columns, row);
    this.index = grown(this.index, this.texts.capacity);
    this.index[columns[0][row]] ||= this.add(columns, row);
    return this.index[columns[0][row]];
  }

  partOf(slot: number, part: number): number {
    return this.values[part][slot];
  }

  /** The key as alerts show it. */
  textOf(slot: number): string {
    const { texts, values, parts } = this;
    if (this.isOneText) return texts.textOf(values[0][slot]);
    return joinKey(
      parts.map(({ kind }, part) =>
        kind === 'text' ? texts.textOf(values[part][slot]) : String(values[part][slot]),
      ),
    );
  }

  /** Frees the slots for which no store holds anything. */
  sweep(now: number): void {
    const live = new Uint8Array(this.capacity);
    for (const store of this.stores) store.markKeys(live, now);
    const [first] = this.values;
    for (let slot = 1; slot < this.pool.end; slot++) {
      if (live[slot] === 1 || Number.isNaN(first[slot])) continue;
      if (this.isOneText) this.index[first[slot]] = 0;
      for (const values of this.values) values[slot] = Number.NaN;
    }
    this.pool.sweep(live, this.entryCount);
    this.rebuildIndex();
  }

  markTexts(live: Uint8Array): void {
    for (const [part, values] of this.values.entries()) {
      if (this.parts[part].kind !== 'text') continue;
      for (let slot = 1; slot < this.pool.end; slot++) live[values[slot] | 0] = 1;
    }
    for (const store of this.stores) store.markTexts?.(live);
  }

  save(): SavedKeys {
    return this.values.map((values, part) => ({
      isText: this.parts[part].kind === 'text',
      values: values.subarray(0, this.pool.end),
    }));
  }

  private resolveTexts({ rows, size }: Selection, columns: readonly Float64Array[]): void {
    this.index = grown(this.index, this.texts.capacity);
    const { slots, index } = this;
    const [ids] = columns;
    for (let at = 0; at < size; at++) {
      const row = rows[at];
      const id = ids[row] | 0;
      if (index[id] === 0) index[id] = this.add(columns, row);
      slots[row] = index[id];
    }
  }

  private slotOfTuple(columns: readonly Float64Array[], row: number): number {
    const { index, values } = this;
    let place = this.firstPlace(columns, row);
    for (; index[place] !== 0; place = (place + 1) & (index.length - 1)) {
      const slot = index[place];
      let part = values.length - 1;
      while (part >= 0 && values[part][slot] === columns[part][row]) part--;
      if (part < 0) return slot;
    }
    const slot = this.add(columns, row);
    index[place] = slot;
    if (2 * this.pool.capacity > index.length) this.rebuildIndex();
    return slot;
  }

  private firstPlace(columns: readonly Float64Array[], row: number): number {
    let hash = SEED;
    for (let part = 0; part < columns.length; part++) hash = mixDouble(hash, columns[part][row]);
    return placeOf(hash, this.shift);
  }

  private add(columns: readonly Float64Array[], row: number): number {
    const slot = this.pool.take();
    if (slot >= this.values[0].length)
      this.values = this.values.map((values) => grown(values, this.capacity, Number.NaN));
    for (let part = 0; part < columns.length; part++) this.values[part][slot] = columns[part][row];
    return slot;
  }

  private rebuildIndex(): void {
    if (this.isOneText) return;
    this.shift = shiftFor(this.capacity);
    const length = 2 ** (32 - this.shift);
    const index = this.index.length === length ? this.index.fill(0) : new Int32Array(length);
    for (let slot = 1; slot < this.pool.end; slot++) {
      if (Number.isNaN(this.values[0][slot])) continue;
      let place = this.firstPlace(this.values, slot);
      while (index[place] !== 0) place = (place + 1) & (length - 1);
      index[place] = slot;
    }
    this.index = index;
  }
}
