import type { Column } from '../expressions/column.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { type Memory, NO_DOUBLES, NO_INTS, type NumberArray } from '../kernels/memory.js';
import type { SavedKeys } from '../snapshot/saved-state.js';
import type { Dictionary } from './dictionary.js';
import { placesOf, SEED, shiftFor } from './hash-tables.js';
import { IdPool } from './id-pool.js';
import { joinKey } from './key-text.js';

/** Reading this many bytes in order takes as long as fetching one cache line at random. */
const PREFETCHED_BYTES_A_VISIT = 256;

/** Whatever keeps state by a key space's slots. */
export interface KeyedStore {
  /** How many entries a sweep reads. */
  readonly entryCount: number;
  /** About how much of a snapshot it fills. Stores that stay small leave this out, and the next too. */
  readonly savedBytes?: number;
  /** How much memory that has never been used it is about to take. */
  readonly growthBytes?: number;
  /**
   * Drops what no longer matters at `now`, and sets `live[slot]` for the rest. Any other slot may go to another
   * key, and must then behave as an empty one.
   */
  markKeys(live: Uint8Array, now: number): void;
  /** Called after `markKeys`. Sets `live[id]` for the texts that it stores. */
  markTexts?(live: Uint8Array): void;
}

/** Finds the slots under which rows read. */
export interface RowSlots {
  /** By row number, for the rows that have been resolved. */
  readonly slots: Int32Array;
  resolve(selection: Selection): Int32Array;
}

/**
 * Gives each value of a key a slot: a dense number, by which all rules with that key index their arrays.
 * A part is a text's id or a number, and a key of several parts is looked up as a tuple.
 */
export class KeySpace implements RowSlots {
  readonly stores: KeyedStore[] = [];
  readonly memory: Memory;
  /** By row number; see `resolve`. */
  readonly slots: Int32Array;
  private readonly pool: IdPool;
  /** For each slot, the values of its parts. They are NaN while it is free. */
  private values = NO_DOUBLES;
  /** The slots by text id if the key is one text, and otherwise a hash table of them. */
  private index = NO_INTS;
  private shift = 0;
  private readonly isOneText: boolean;
  private readonly addresses: Int32Array;
  private covered = -1;

  constructor(
    readonly parts: readonly Column[],
    private readonly texts: Dictionary,
    fewestToSweep: number,
  ) {
    this.memory = texts.memory;
    this.slots = this.memory.ints(MAX_ROWS);
    this.addresses = this.memory.ints(parts.length);
    this.pool = new IdPool(this.memory, fewestToSweep);
    this.isOneText = parts.length === 1 && parts[0].kind === 'text';
  }

  /** Arrays by slot need this length. It may grow with each `resolve`. */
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

  hasResolved(selection: Selection): boolean {
    return selection.isWithin(this.covered);
  }

  /** The slots of the selected rows, by row number. No part may be null on them. */
  resolve(selection: Selection): Int32Array {
    if (selection.size === 0 || this.hasResolved(selection)) return this.slots;
    this.resolveBy(this.parts, selection, this.slots);
    this.covered = selection.version;
    return this.slots;
  }

  /** The slots of the keys that other columns of a row give. They have the kinds of this key's parts. */
  lookedUpBy(parts: readonly Column[]): RowSlots {
    const slots = this.memory.ints(MAX_ROWS);
    let covered = -1;
    const resolve = (selection: Selection): Int32Array => {
      if (selection.size === 0 || selection.isWithin(covered)) return slots;
      this.resolveBy(parts, selection, slots);
      covered = selection.version;
      return slots;
    };
    return { slots, resolve };
  }

  /** The slots of keys that are given as a column for each part. Only between batches. */
  slotsOf(columns: readonly Float64Array[]): Int32Array {
    const { memory } = this;
    const slots = new Int32Array(columns[0].length);
    const all = new Selection(memory);
    all.rows.set(all.rows.map((_, row) => row));
    const copies = columns.map((column) => memory.copyOf(column));
    for (let from = 0; from < slots.length; from += MAX_ROWS) {
      this.addresses.set(copies.map(({ byteOffset }) => byteOffset + 8 * from));
      this.assignSlots(all.filled(Math.min(MAX_ROWS, slots.length - from), undefined), this.slots);
      slots.set(this.slots.subarray(0, all.size), from);
    }
    memory.free(all.rows, ...copies);
    return slots;
  }

  /**
   * Call it before a kernel makes that many visits to an array with `width` cells for each slot. Since the last
   * batch, other arrays have pushed it out of the cache.
   */
  prefetch(cells: NumberArray, width: number, visits: number): void {
    const bytes = width * cells.BYTES_PER_ELEMENT * this.pool.end;
    if (bytes < PREFETCHED_BYTES_A_VISIT * visits) this.memory.kernels.fetchBytes(cells.byteOffset, bytes);
  }

  partOf(slot: number, part: number): number {
    return this.values[this.parts.length * slot + part];
  }

  /** The key as alerts show it. */
  textOf(slot: number): string {
    return this.isOneText ? this.texts.textOf(this.values[slot]) : this.joinedTextOf(slot);
  }

  private joinedTextOf(slot: number): string {
    return joinKey(
      this.parts.map(({ kind }, part) =>
        kind === 'text' ? this.texts.textOf(this.partOf(slot, part)) : String(this.partOf(slot, part)),
      ),
    );
  }

  /** The keys of resolved rows. In a loop this short, the processor fetches several from memory at once. */
  textsAt({ rows, size }: Selection): string[] {
    const texts = new Array<string>(size);
    for (let at = 0; at < size; at++) texts[at] = this.textOf(this.slots[rows[at]]);
    return texts;
  }

  /** Frees the slots for which no store holds anything. */
  sweep(now: number): void {
    const { values, memory } = this;
    const live = memory.allocate(Uint8Array, this.capacity);
    for (const store of this.stores) store.markKeys(live, now);
    const width = this.parts.length;
    for (let slot = 1; slot < this.pool.end; slot++) {
      if (live[slot] === 1) continue;
      if (this.isOneText) this.index[values[slot] | 0] = 0;
      for (let part = 0; part < width; part++) values[width * slot + part] = Number.NaN;
    }
    this.pool.sweep(live, this.entryCount);
    memory.free(live);
    if (!this.isOneText) this.rebuildTable();
  }

  markTexts(live: Uint8Array): void {
    for (const [part, { kind }] of this.parts.entries()) {
      for (let slot = 1; kind === 'text' && slot < this.pool.end; slot++)
        live[this.partOf(slot, part) | 0] = 1;
    }
    for (const store of this.stores) store.markTexts?.(live);
  }

  /** `views` makes those of one snapshot the same object. */
  save(views: Map<object, unknown>): SavedKeys {
    if (!views.has(this)) {
      const valuesOf = (part: number): Float64Array => {
        const values = new Float64Array(this.pool.end);
        for (let slot = 0; slot < values.length; slot++) values[slot] = this.partOf(slot, part);
        return values;
      };
      views.set(
        this,
        this.parts.map(({ kind }, part) => ({ isText: kind === 'text', values: valuesOf(part) })),
      );
    }
    return views.get(this) as SavedKeys;
  }

  private resolveBy(parts: readonly Column[], selection: Selection, into: Int32Array): void {
    for (let part = 0; part < parts.length; part++)
      this.addresses[part] = parts[part].evaluate(selection).byteOffset;
    this.assignSlots(selection, into);
  }

  /** The parts' columns stand at `addresses`. */
  private assignSlots({ address, size }: Selection, into: Int32Array): void {
    const { memory, pool, addresses } = this;
    const width = this.parts.length;
    const fresh = pool.reserve(size);
    this.values = memory.grown(this.values, width * pool.capacity, Number.NaN);
    const [values, slots] = [this.values.byteOffset, into.byteOffset];
    if (this.isOneText) {
      this.index = memory.grown(this.index, this.texts.capacity);
      pool.take(
        memory.kernels.resolveTexts(address, size, addresses[0], this.index.byteOffset, values, fresh, slots),
      );
      return;
    }
    if (this.shift !== shiftFor(pool.capacity)) this.rebuildTable();
    pool.take(
      memory.kernels.resolveTuples(
        address,
        size,
        addresses.byteOffset,
        width,
        this.index.byteOffset,
        this.shift,
        SEED,
        values,
        fresh,
        slots,
      ),
    );
  }

  private rebuildTable(): void {
    const { memory } = this;
    memory.free(this.index);
    this.shift = shiftFor(this.capacity);
    this.index = memory.ints(2 * placesOf(this.shift));
    memory.kernels.reinsertTuples(
      this.pool.end,
      this.parts.length,
      this.index.byteOffset,
      this.shift,
      SEED,
      this.values.byteOffset,
    );
  }
}
