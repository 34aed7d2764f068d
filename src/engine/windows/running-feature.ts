import type { Feature } from '../../language/tree.js';
import { type Column, givenColumn } from '../expressions/column.js';
import type { Filter } from '../expressions/filter.js';
import type { Frame } from '../expressions/frame.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import type { KeyedStore, KeySpace, RowSlots } from '../state/key-space.js';
import type { SlidingFeature } from './feature.js';
import { createTotal, type Total } from './totals.js';

interface RunningParts {
  readonly keys: KeySpace;
  readonly readers: Filter;
  readonly readerSlots: RowSlots;
  readonly filter: Filter;
  readonly source: Column;
}

/** `over: off`: a total since each key's first row. It never forgets a key. */
export class RunningFeature implements SlidingFeature, KeyedStore {
  readonly column: Column;
  readonly filter: Filter;
  private readonly total: Total;
  private readonly out: Float64Array;
  private readonly one: Selection;

  constructor(
    private readonly feature: Feature,
    private readonly parts: RunningParts,
  ) {
    const { keys, filter, source } = parts;
    this.filter = filter;
    this.total = createTotal(feature, keys, source.kind === 'text');
    this.out = keys.memory.doubles(MAX_ROWS);
    this.one = new Selection(keys.memory);
    this.column = givenColumn(feature.kind, () => this.out);
    keys.stores.push(this);
  }

  get entryCount(): number {
    return this.parts.keys.size;
  }

  get heldBytes(): number {
    return this.total.byteLength;
  }

  advance({ isDryRun }: Frame): void {
    const { total, one, out } = this;
    const { keys, readerSlots, source } = this.parts;
    const [readers, counting] = [this.parts.readers.select(), this.filter.select()];
    const slots = readerSlots.resolve(readers);
    keys.resolve(counting);
    const values = source.evaluate(counting);
    // Adding no rows makes room for the keys that only read.
    total.add(counting.address, 0, values);
    if (isDryRun) {
      const countsItself = this.feature.current && counting.size > 0 && keys.slots[0] === slots[0];
      if (countsItself) total.preview(counting, values, out);
      else total.read(readers, slots, out);
      return;
    }
    let added = 0;
    for (let at = 0; at < readers.size; at++) {
      const row = readers.rows[at];
      const [from, end] = [added, row + Number(this.feature.current)];
      while (added < counting.size && counting.rows[added] < end) added++;
      if (added > from) total.add(counting.address + 4 * from, added - from, values);
      total.read(one.only(row, readers), slots, out);
    }
    total.add(counting.address + 4 * added, counting.size - added, values);
  }

  holds(slot: number): boolean {
    return this.total.holds(slot);
  }

  markKeys(live: Uint8Array): void {
    for (let slot = 0; slot < live.length; slot++) if (this.total.holds(slot)) live[slot] = 1;
  }

  markTexts(live: Uint8Array): void {
    this.total.markTexts?.(live);
  }

  save(): SavedEntries {
    const slots = Array.from({ length: this.parts.keys.capacity }, (_, slot) => slot);
    return this.total.save(slots.filter((slot) => this.total.holds(slot)));
  }

  restore(saved: SavedEntries, history: History): void {
    this.total.restore(saved, history);
  }
}
