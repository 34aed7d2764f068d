import { isDeepStrictEqual } from 'node:util';
import type { Value } from '../../language/tree.js';
import { encode } from '../expressions/column.js';
import { Memory } from '../kernels/memory.js';
import { Dictionary } from '../state/dictionary.js';
import type { SavedColumn, SavedEntries } from './saved-state.js';

export interface Entry {
  readonly slot: number;
  readonly time: number;
  readonly values: readonly Value[];
}

/** Makes saved state of plain values, for a migration. */
export class EntryWriter {
  readonly texts = new Dictionary(new Memory(), Number.POSITIVE_INFINITY);
  private readonly written: SavedEntries[] = [];

  columns(rows: readonly (readonly Value[])[], width: number): SavedColumn[] {
    return Array.from({ length: width }, (_, column) => ({
      isText: rows.some((row) => typeof row[column] === 'string'),
      values: Float64Array.from(rows, (row) => encode(row[column], this.texts)),
    }));
  }

  /** Puts them in time order. Lists of the same keys and times get the same arrays, and so can share a log. */
  entries(entries: Entry[], width: number): SavedEntries {
    entries.sort((a, b) => a.time - b.time || a.slot - b.slot);
    const own = {
      slots: Int32Array.from(entries, ({ slot }) => slot),
      times: Float64Array.from(entries, ({ time }) => time),
    };
    const { slots, times } =
      this.written.find((other) => isDeepStrictEqual([other.slots, other.times], [own.slots, own.times])) ??
      own;
    const saved = {
      slots,
      times,
      columns: this.columns(
        entries.map(({ values }) => values),
        width,
      ),
    };
    this.written.push(saved);
    return saved;
  }
}
