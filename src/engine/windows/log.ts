import type { Column } from '../expressions/column.js';
import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import type { ArrayType, Memory, NumberArray } from '../kernels/memory.js';
import type { SavedColumn, SavedEntries } from '../snapshot/saved-state.js';
import type { KeyedStore, KeySpace } from '../state/key-space.js';

const LEAST_CAPACITY = 64;
/** How much room a log is given for each entry that it holds, and how much it must have to stay as it is. */
const ROOM = { given: 1.5, least: 1.2, most: 4 };

/** An array with `width` cells for each entry of a log. It is replaced when the log grows. */
export interface LogArray<T extends NumberArray = Float64Array> {
  cells: T;
  readonly width: number;
}

export interface ValueArray extends LogArray {
  readonly source: Column;
  /** The saved values that it began with. */
  readonly history: Float64Array | undefined;
}

/**
 * The rows that a filter has let through, for all keys together and in time order: each with its time, its key's
 * slot and the values that windows need. Entries leave from the front, so they expire without timers.
 */
export class Log implements KeyedStore {
  private readonly arrays: LogArray<NumberArray>[] = [];
  private readonly valueArrays: ValueArray[] = [];
  private capacity = LEAST_CAPACITY;
  readonly memory: Memory;
  /** After the last entry comes Infinity, at which every walk through the log stops. */
  readonly times: LogArray;
  readonly slots: LogArray<Int32Array>;
  /** The entries are at the indexes from `start` up to `end`, and those of the batch at hand from `batchStart`. */
  start = 0;
  end = 0;
  batchStart = 0;
  /** How many entries came before index 0. An entry's number, `base` plus its index, never changes. */
  base = 0;

  /** The entries that it begins with are in time order. */
  constructor(
    readonly keys: KeySpace,
    readonly filter: Filter,
    history?: Pick<SavedEntries, 'times' | 'slots'>,
  ) {
    this.memory = keys.memory;
    this.times = this.addArray(Float64Array);
    this.slots = this.addArray(Int32Array);
    keys.stores.push(this);
    if (history === undefined) return;
    this.makeRoom(history.times.length);
    this.memory.copy(history.times, this.times.cells);
    this.memory.copy(history.slots, this.slots.cells);
    this.end = history.times.length;
  }

  get entryCount(): number {
    return this.end - this.start;
  }

  get byteLength(): number {
    return this.arrays.reduce((sum, { cells }) => sum + cells.byteLength, 0);
  }

  get savedBytes(): number {
    return this.entryCount * (4 + 8 * (1 + this.valueArrays.length));
  }

  /** The arrays move one at a time, and each takes the place of those before it where that is large enough. */
  get growthBytes(): number {
    if (this.capacity >= ROOM.least * this.entryCount) return 0;
    return (ROOM.given - 1) * this.byteLength + ROOM.given * this.times.cells.byteLength;
  }

  /** Room for what a window works out for each entry. */
  addArray<T extends NumberArray>(type: ArrayType<T>, width: number = 1): LogArray<T> {
    const array = { cells: this.memory.allocate(type, width * this.capacity), width };
    this.arrays.push(array);
    return array;
  }

  removeArray(array: LogArray<NumberArray>): void {
    this.arrays.splice(this.arrays.indexOf(array), 1);
    this.memory.free(array.cells);
  }

  /** The column's value for each entry. `restore` gives those of the entries that the log began with. */
  valuesOf(source: Column, history?: Float64Array, restore?: () => Float64Array): LogArray {
    const known = this.valueArrays.find((array) => array.source === source && array.history === history);
    if (known !== undefined) return known;
    const array = Object.assign(this.addArray(Float64Array), { source, history });
    if (restore !== undefined) this.memory.copy(restore(), array.cells);
    this.valueArrays.push(array);
    return array;
  }

  append(frame: Frame): void {
    const selection = this.filter.select();
    const { address, size } = selection;
    if (this.end + size >= this.capacity || this.isTooLarge) this.makeRoom(size);
    const { end, times } = this;
    const { kernels } = this.memory;
    this.batchStart = end;
    this.end += size;
    times.cells[this.end] = Number.POSITIVE_INFINITY;
    if (size === 0) return;
    kernels.gatherInts(
      address,
      size,
      this.keys.resolve(selection).byteOffset,
      this.slots.cells.byteOffset + 4 * end,
    );
    kernels.gatherDoubles(address, size, frame.timestamps.byteOffset, times.cells.byteOffset + 8 * end);
    for (const { source, cells } of this.valueArrays)
      kernels.gatherDoubles(address, size, source.evaluate(selection).byteOffset, cells.byteOffset + 8 * end);
  }

  markKeys(live: Uint8Array): void {
    this.memory.kernels.markSlots(
      this.slots.cells.byteOffset + 4 * this.start,
      this.entryCount,
      live.byteOffset,
    );
  }

  markTexts(live: Uint8Array): void {
    for (const { source, cells } of this.valueArrays) {
      if (source.kind === 'text')
        this.memory.kernels.markTexts(cells.byteOffset + 8 * this.start, this.entryCount, live.byteOffset);
    }
  }

  /** Views of the live entries. `views` makes those of one snapshot the same objects. */
  save(columns: readonly LogArray[], views: Map<object, unknown>): SavedEntries {
    const view = <T extends NumberArray>(array: LogArray<T>): T => {
      if (!views.has(array)) views.set(array, array.cells.subarray(this.start, this.end));
      return views.get(array) as T;
    };
    const saved = (array: LogArray): SavedColumn => ({
      isText: (array as ValueArray).source.kind === 'text',
      values: view(array),
    });
    return { slots: view(this.slots), times: view(this.times), columns: columns.map(saved) };
  }

  private get isTooLarge(): boolean {
    return this.capacity > ROOM.most * (this.entryCount + MAX_ROWS);
  }

  /** Moves the entries to the front, of new arrays if these are too full or too empty. */
  private makeRoom(more: number): void {
    const { start, end } = this;
    const needed = end - start + more + LEAST_CAPACITY;
    const fits = this.capacity >= ROOM.least * needed && !this.isTooLarge;
    if (!fits) this.capacity = Math.ceil(ROOM.given * needed);
    for (const array of this.arrays) {
      const { cells, width } = array;
      array.cells = this.memory.moved(cells, width * start, width * end, width * this.capacity);
    }
    this.base += start;
    this.end -= start;
    this.start = 0;
  }
}
