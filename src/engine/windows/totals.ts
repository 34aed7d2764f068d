/** The features of a period rule, and those with `over: off`. Nothing leaves them, so they need no log. */
import type { Feature } from '../../language/tree.js';
import type { Selection } from '../expressions/selection.js';
import { type Fold, MAX_ROWS } from '../kernels/assembly/layout.js';
import type { Kernels } from '../kernels/kernels.js';
import { bytesOf, NO_DOUBLES, NO_INTS } from '../kernels/memory.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import type { KeySpace } from '../state/key-space.js';
import { PairTable } from '../state/pair-table.js';
import { FOLDS } from './window.js';

export interface Total {
  readonly byteLength: number;
  /** Adds the values of `count` rows, whose numbers stand at the address `rows`. Their keys have been resolved. */
  add(rows: number, count: number, values: Float64Array): void;
  /** Writes the totals of the keys whose slots stand at the selected places. */
  read(selection: Selection, slots: Int32Array, out: Float64Array): void;
  /** Writes to `out[0]` what the key of row 0 would have with that row's value added, and adds nothing. */
  preview(one: Selection, values: Float64Array, out: Float64Array): void;
  /** Begins the next period. `slots` are the keys that had rows. */
  clear(slots: readonly number[]): void;
  holds(slot: number): boolean;
  markTexts?(live: Uint8Array): void;
  /** Its entries have no times. */
  save(slots: readonly number[]): SavedEntries;
  restore(saved: SavedEntries, history: History): void;
}

/** A key's cells, and the saved columns, are a count and a summary. */
export const TOTAL_CELLS = 3;
/** The saved cells of a key with no value: first for numbers, then for texts. */
const EMPTY = [
  [0, 0, 0],
  [0, Number.NaN, 0],
];

class FoldTotal implements Total {
  private cells = NO_DOUBLES;

  constructor(
    private readonly keys: KeySpace,
    private readonly fold: Fold,
    private readonly isText: boolean,
  ) {}

  get byteLength(): number {
    return this.cells.byteLength;
  }

  add(rows: number, count: number, values: Float64Array): void {
    const { memory, slots } = this.keys;
    memory.kernels.addToTotals(
      rows,
      count,
      slots.byteOffset,
      values.byteOffset,
      this.fold,
      this.grow().byteOffset,
    );
  }

  read({ address, size }: Selection, slots: Int32Array, out: Float64Array): void {
    this.keys.memory.kernels.readTotals(
      address,
      size,
      slots.byteOffset,
      this.fold,
      this.cells.byteOffset,
      out.byteOffset,
    );
  }

  preview(one: Selection, values: Float64Array, out: Float64Array): void {
    const { slots } = this.keys;
    const at = TOTAL_CELLS * slots[0];
    const before = this.grow().slice(at, at + TOTAL_CELLS);
    this.add(one.address, 1, values);
    this.read(one, slots, out);
    this.cells.set(before, at);
  }

  clear(slots: readonly number[]): void {
    for (const slot of slots) this.cells[TOTAL_CELLS * slot] = 0;
  }

  holds(slot: number): boolean {
    return this.cells[TOTAL_CELLS * slot] > 0;
  }

  markTexts(live: Uint8Array): void {
    const { cells } = this;
    for (let at = 0; this.isText && at < cells.length; at += TOTAL_CELLS)
      if (cells[at] > 0) live[cells[at + 1] | 0] = 1;
  }

  save(slots: readonly number[]): SavedEntries {
    const columns = Array.from({ length: TOTAL_CELLS }, (_, cell) => ({
      isText: this.isText && cell === 1,
      values: new Float64Array(slots).map((slot) =>
        this.holds(slot) ? this.cells[TOTAL_CELLS * slot + cell] : EMPTY[+this.isText][cell],
      ),
    }));
    return { slots: new Int32Array(slots), times: NO_DOUBLES, columns };
  }

  restore({ slots, columns }: SavedEntries, history: History): void {
    const own = history.slotsOf(this.keys, slots);
    const cells = this.grow();
    for (const [cell, values] of columns.map((column) => history.values(column)).entries())
      for (let entry = 0; entry < own.length; entry++) cells[TOTAL_CELLS * own[entry] + cell] = values[entry];
  }

  private grow(): Float64Array {
    this.cells = this.keys.memory.grown(this.cells, TOTAL_CELLS * this.keys.capacity);
    return this.cells;
  }
}

/** It lists each pair of a key and a value once, and is saved as that list. */
class DistinctTotal implements Total {
  private readonly table: PairTable;
  private nextNumber = 0;
  private counts = NO_INTS;
  private slots = NO_INTS;
  private values = NO_DOUBLES;
  private size = 0;

  constructor(
    private readonly keys: KeySpace,
    private readonly isText: boolean,
  ) {
    this.table = new PairTable(keys.memory);
  }

  get byteLength(): number {
    return this.table.byteLength + bytesOf(this.counts, this.slots, this.values);
  }

  add(rows: number, count: number, values: Float64Array): void {
    const { memory, slots } = this.keys;
    this.reserve(count);
    memory.kernels.gatherInts(rows, count, slots.byteOffset, this.slots.byteOffset + 4 * this.size);
    memory.kernels.gatherDoubles(rows, count, values.byteOffset, this.values.byteOffset + 8 * this.size);
    this.keepNew(count);
  }

  read({ rows, size }: Selection, slots: Int32Array, out: Float64Array): void {
    for (let at = 0; at < size; at++) out[rows[at]] = this.counts[slots[rows[at]]];
  }

  preview(_one: Selection, values: Float64Array, out: Float64Array): void {
    const { table, keys } = this;
    const isNew =
      !Number.isNaN(values[0]) && table.peek(keys.slots.byteOffset, values.byteOffset) < table.oldest;
    out[0] = this.counts[keys.slots[0]] + Number(isNew);
  }

  clear(slots: readonly number[]): void {
    for (const slot of slots) this.counts[slot] = 0;
    this.table.oldest = this.nextNumber;
    this.size = 0;
  }

  holds(slot: number): boolean {
    return this.counts[slot] > 0;
  }

  markTexts(live: Uint8Array): void {
    if (this.isText) this.keys.memory.kernels.markTexts(this.values.byteOffset, this.size, live.byteOffset);
  }

  save(): SavedEntries {
    const { size, isText } = this;
    return {
      slots: this.slots.subarray(0, size),
      times: NO_DOUBLES,
      columns: [{ isText, values: this.values.subarray(0, size) }],
    };
  }

  restore(saved: SavedEntries, history: History): void {
    const [slots, values] = [history.slotsOf(this.keys, saved.slots), history.values(saved.columns[0])];
    this.reserve(slots.length);
    for (let from = 0; from < slots.length; from += MAX_ROWS) {
      this.slots.set(slots.subarray(from, from + MAX_ROWS), this.size);
      this.values.set(values.subarray(from, from + MAX_ROWS), this.size);
      this.keepNew(Math.min(MAX_ROWS, slots.length - from));
    }
  }

  private reserve(count: number): void {
    const { memory, capacity } = this.keys;
    this.counts = memory.grown(this.counts, capacity);
    if (this.size + count <= this.slots.length) return;
    this.slots = memory.grown(this.slots, 2 * (this.size + count));
    this.values = memory.grown(this.values, 2 * (this.size + count));
  }

  /** Of the pairs that stand after the list, adds those that this period has not had. */
  private keepNew(count: number): void {
    const { table, slots, values, counts, size: first } = this;
    table.swap(slots.byteOffset + 4 * first, values.byteOffset + 8 * first, count, this.nextNumber);
    this.nextNumber += count;
    for (let at = 0; at < count; at++) {
      if (table.base + table.earlier[at] >= table.oldest || Number.isNaN(values[first + at])) continue;
      counts[slots[first + at]]++;
      slots[this.size] = slots[first + at];
      values[this.size++] = values[first + at];
    }
  }
}

export function valueAtRank(values: readonly number[], rank: number, kernels: Kernels): number {
  const sorted = Float64Array.from(values).sort();
  const { length } = sorted;
  if (length === 0) return Number.NaN;
  const place = kernels.placeOfRank(length, rank);
  return kernels.interpolate(sorted[place], sorted[Math.min(place + 1, length - 1)], length, rank);
}

/** A median or a percentile. It lists every value, and is saved as that list. */
class RankTotal implements Total {
  private readonly bySlot = new Map<number, number[]>();
  private size = 0;

  constructor(
    private readonly keys: KeySpace,
    private readonly rank: number,
  ) {}

  get byteLength(): number {
    return Float64Array.BYTES_PER_ELEMENT * this.size;
  }

  add(rows: number, count: number, values: Float64Array): void {
    for (const row of this.keys.memory.intsAt(rows, count)) this.push(this.keys.slots[row], values[row]);
  }

  read({ rows, size }: Selection, slots: Int32Array, out: Float64Array): void {
    const { kernels } = this.keys.memory;
    for (const row of rows.subarray(0, size))
      out[row] = valueAtRank(this.bySlot.get(slots[row]) ?? [], this.rank, kernels);
  }

  preview(_one: Selection, [value]: Float64Array, out: Float64Array): void {
    const { slots, memory } = this.keys;
    const values = (this.bySlot.get(slots[0]) ?? []).concat(Number.isNaN(value) ? [] : value);
    out[0] = valueAtRank(values, this.rank, memory.kernels);
  }

  clear(): void {
    this.bySlot.clear();
    this.size = 0;
  }

  holds(slot: number): boolean {
    return this.bySlot.has(slot);
  }

  save(): SavedEntries {
    const lists = [...this.bySlot];
    return {
      slots: Int32Array.from(lists.flatMap(([slot, values]) => values.map(() => slot))),
      times: NO_DOUBLES,
      columns: [{ isText: false, values: Float64Array.from(lists.flatMap(([, values]) => values)) }],
    };
  }

  restore({ slots, columns: [{ values }] }: SavedEntries, history: History): void {
    for (const [entry, slot] of history.slotsOf(this.keys, slots).entries()) this.push(slot, values[entry]);
  }

  private push(slot: number, value: number): void {
    if (Number.isNaN(value)) return;
    if (!this.bySlot.get(slot)?.push(value)) this.bySlot.set(slot, [value]);
    this.size++;
  }
}

/** `isText` says whether the values that are added are texts. */
export function createTotal({ aggregate, rank }: Feature, keys: KeySpace, isText: boolean): Total {
  if (aggregate === 'distinct') return new DistinctTotal(keys, isText);
  if (aggregate === 'median' || aggregate === 'percentile') return new RankTotal(keys, rank as number);
  return new FoldTotal(keys, FOLDS[aggregate], isText);
}
