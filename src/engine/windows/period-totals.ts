/** The features of a period rule. Nothing leaves a period, so they need no log. */
import type { History } from '../snapshot/restorer.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import { bytesOf, grown, markIds } from '../state/arrays.js';
import type { KeySpace } from '../state/key-space.js';
import { PairTable } from '../state/pair-table.js';
import { addValue, type Fold, resultOf } from './folds.js';

const NO_TIMES = new Float64Array(0);

export interface PeriodTotal {
  readonly byteLength: number;
  /** Adds the values of the rows from place `from` up to `to`. Slots and values are by row number. */
  add(rows: Int32Array, from: number, to: number, slots: Int32Array, values: Float64Array): void;
  read(slot: number): number;
  /** Begins the next period. `slots` are the keys that had rows. */
  clear(slots: readonly number[]): void;
  markTexts?(live: Uint8Array): void;
  /** Its entries have no times. */
  save(slots: readonly number[]): SavedEntries;
  restore(saved: SavedEntries, history: History): void;
}

/** A key's cells, and the saved columns, are a count and a summary. */
const WIDTH = 3;

export class FoldTotal implements PeriodTotal {
  private cells = new Float64Array(0);

  constructor(
    private readonly keys: KeySpace,
    private readonly fold: Fold,
  ) {}

  get byteLength(): number {
    return this.cells.byteLength;
  }

  add(rows: Int32Array, from: number, to: number, slots: Int32Array, values: Float64Array): void {
    const cells = this.grow();
    for (let place = from; place < to; place++) {
      const row = rows[place];
      const at = WIDTH * slots[row];
      if (!Number.isNaN(values[row])) addValue(this.fold, cells, at + 1, cells[at]++, values[row]);
    }
  }

  read(slot: number): number {
    return resultOf(this.fold, this.cells, WIDTH * slot + 1, this.cells[WIDTH * slot]);
  }

  clear(slots: readonly number[]): void {
    for (const slot of slots) this.cells[WIDTH * slot] = 0;
  }

  save(slots: readonly number[]): SavedEntries {
    const columns = Array.from({ length: WIDTH }, (_, cell) => ({
      isText: false,
      values: new Float64Array(slots).map((slot) => this.cells[WIDTH * slot + cell]),
    }));
    return { slots: new Int32Array(slots), times: NO_TIMES, columns };
  }

  restore({ slots, columns }: SavedEntries, history: History): void {
    const own = history.slotsOf(this.keys, slots);
    const cells = this.grow();
    for (const [cell, { values }] of columns.entries())
      for (let entry = 0; entry < own.length; entry++) cells[WIDTH * own[entry] + cell] = values[entry];
  }

  private grow(): Float64Array {
    this.cells = grown(this.cells, WIDTH * this.keys.capacity);
    return this.cells;
  }
}

/** It lists each pair of a key and a value once, and is saved as that list. */
export class DistinctTotal implements PeriodTotal {
  private readonly table = new PairTable();
  private counts = new Int32Array(0);
  private slots = new Int32Array(64);
  private values = new Float64Array(64);
  private size = 0;

  constructor(
    private readonly keys: KeySpace,
    private readonly isText: boolean,
  ) {}

  get byteLength(): number {
    return this.table.byteLength + bytesOf(this.counts, this.slots, this.values);
  }

  add(rows: Int32Array, from: number, to: number, slots: Int32Array, values: Float64Array): void {
    const { table } = this;
    this.counts = grown(this.counts, this.keys.capacity);
    for (let place = from; place < to; place++) {
      const row = rows[place];
      // The table numbers periods here, so those of earlier ones have expired.
      if (Number.isNaN(values[row]) || table.swap(slots[row], values[row], table.oldest) === table.oldest)
        continue;
      if (this.size === this.slots.length) {
        this.slots = grown(this.slots, 2 * this.size);
        this.values = grown(this.values, 2 * this.size);
      }
      this.counts[slots[row]]++;
      this.slots[this.size] = slots[row];
      this.values[this.size++] = values[row];
    }
  }

  read(slot: number): number {
    return this.counts[slot];
  }

  clear(slots: readonly number[]): void {
    for (const slot of slots) this.counts[slot] = 0;
    this.table.oldest++;
    this.size = 0;
  }

  markTexts(live: Uint8Array): void {
    if (this.isText) markIds(this.values, 0, this.size, live);
  }

  save(): SavedEntries {
    const { size, isText } = this;
    return {
      slots: this.slots.subarray(0, size),
      times: NO_TIMES,
      columns: [{ isText, values: this.values.subarray(0, size) }],
    };
  }

  restore({ slots, columns }: SavedEntries, history: History): void {
    const entries = slots.map((_, entry) => entry);
    this.add(entries, 0, entries.length, history.slotsOf(this.keys, slots), history.values(columns[0]));
  }
}
