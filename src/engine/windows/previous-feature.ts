import { type Column, givenColumn } from '../expressions/column.js';
import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { NO_DOUBLES } from '../kernels/memory.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import type { KeyedStore, KeySpace } from '../state/key-space.js';
import type { SlidingFeature } from './feature.js';

const NEVER = Number.NEGATIVE_INFINITY;

/** `previous` with no delay. Only a key's latest row can be asked for, so it needs no log. */
export class PreviousFeature implements SlidingFeature, KeyedStore {
  readonly column: Column;
  private readonly out: Float64Array;
  /** For each slot, the latest row's time and then its value. */
  private cells = NO_DOUBLES;

  constructor(
    private readonly keys: KeySpace,
    private readonly readers: Filter,
    readonly filter: Filter,
    private readonly source: Column,
    private readonly overMs: number,
  ) {
    this.out = keys.memory.doubles(MAX_ROWS);
    this.column = givenColumn(source.kind, () => this.out);
    keys.stores.push(this);
  }

  get entryCount(): number {
    return this.keys.size;
  }

  get heldBytes(): number {
    return this.cells.byteLength;
  }

  advance({ timestamps, memory, isDryRun }: Frame): void {
    const readers = this.readers.select();
    if (readers.size === 0) return;
    const counting = this.filter.select();
    const slots = this.keys.resolve(readers);
    this.keys.prefetch(this.grow(), 2, readers.size);
    memory.kernels.readPrevious(
      readers.address,
      readers.size,
      counting.address,
      isDryRun ? 0 : counting.size,
      timestamps.byteOffset,
      slots.byteOffset,
      this.source.evaluate(counting).byteOffset,
      this.overMs,
      this.cells.byteOffset,
      this.out.byteOffset,
    );
  }

  holds(slot: number, now: number): boolean {
    return this.cells[2 * slot] > now - this.overMs;
  }

  markKeys(live: Uint8Array, now: number): void {
    for (let slot = 0; slot < this.cells.length / 2; slot++) {
      if (this.holds(slot, now)) live[slot] = 1;
      else this.cells[2 * slot] = this.cells[2 * slot + 1] = NEVER;
    }
  }

  markTexts(live: Uint8Array): void {
    if (this.source.kind !== 'text') return;
    for (let at = 1; at < this.cells.length; at += 2) live[this.cells[at] | 0] = 1;
  }

  /** An entry for each key, with the value as its one column. */
  save(): SavedEntries {
    const { cells } = this;
    const most = cells.length / 2;
    const [slots, times, values] = [new Int32Array(most), new Float64Array(most), new Float64Array(most)];
    let count = 0;
    for (let slot = 0; slot < most; slot++) {
      if (cells[2 * slot] === NEVER) continue;
      slots[count] = slot;
      times[count] = cells[2 * slot];
      values[count++] = cells[2 * slot + 1];
    }
    return {
      slots: slots.subarray(0, count),
      times: times.subarray(0, count),
      columns: [{ isText: this.source.kind === 'text', values: values.subarray(0, count) }],
    };
  }

  restore(saved: SavedEntries, history: History): void {
    const slots = history.slotsOf(this.keys, saved.slots);
    const values = history.values(saved.columns[0]);
    const cells = this.grow();
    for (let entry = 0; entry < slots.length; entry++) {
      cells[2 * slots[entry]] = saved.times[entry];
      cells[2 * slots[entry] + 1] = values[entry];
    }
  }

  private grow(): Float64Array {
    this.cells = this.keys.memory.grown(this.cells, 2 * this.keys.capacity, NEVER);
    return this.cells;
  }
}
