import type { Dictionary } from '../state/dictionary.js';
import type { KeySpace } from '../state/key-space.js';
import type { SavedColumn, SavedKeys, SavedRule, SavedTexts } from './saved-state.js';

/** Translates a snapshot's text ids and slots into those of a new plan. */
export class Restorer {
  private readonly bytes: Buffer;
  private readonly ids: Int32Array;
  private readonly slots = new Map<KeySpace, Map<Float64Array, Int32Array>>();

  constructor(
    private readonly saved: SavedTexts,
    private readonly texts: Dictionary,
  ) {
    this.bytes = Buffer.from(saved.bytes.buffer, saved.bytes.byteOffset, saved.bytes.length);
    this.ids = new Int32Array(saved.starts.length);
  }

  historyOf(saved: SavedRule, now: number): History {
    return {
      ...saved,
      now,
      values: (column) => this.values(column),
      slotsOf: (keys, slots) => this.slotsOf(saved.keys, keys, slots),
    };
  }

  private values({ isText, values }: SavedColumn): Float64Array {
    return isText ? values.map((id) => (Number.isFinite(id) ? this.idOf(id) : id)) : values;
  }

  private slotsOf(saved: SavedKeys, keys: KeySpace, slots: Int32Array): Int32Array {
    const known = this.slots.get(keys) ?? new Map<Float64Array, Int32Array>();
    const bySlot = known.get(saved[0].values) ?? new Int32Array(saved[0].values.length);
    this.slots.set(keys, known.set(saved[0].values, bySlot));
    const unknown: number[] = [];
    for (const slot of slots) {
      if (bySlot[slot] === 0) unknown.push(slot);
      bySlot[slot] ||= -1;
    }
    const parts = saved.map(({ isText, values }, part) =>
      new Float64Array(unknown).map((slot) => {
        if (!isText) return values[slot];
        // Format 1 has every part as text, also one that is a number.
        return keys.parts[part].kind === 'text' ? this.idOf(values[slot]) : Number(this.textOf(values[slot]));
      }),
    );
    for (const [index, slot] of keys.slotsOf(parts).entries()) bySlot[unknown[index]] = slot;
    return slots.map((slot) => bySlot[slot]);
  }

  private textOf(id: number): string {
    const { starts, lengths } = this.saved;
    return this.bytes.toString('utf8', starts[id], starts[id] + lengths[id]);
  }

  private idOf(id: number): number {
    this.ids[id] ||= this.texts.idOf(this.textOf(id));
    return this.ids[id];
  }
}

/** What one rule takes over, with the means to read it. */
export interface History extends SavedRule {
  /** The time that the saved rows had reached. */
  readonly now: number;
  /** May be the saved array itself, so it must not be changed. */
  values(column: SavedColumn): Float64Array;
  slotsOf(keys: KeySpace, slots: Int32Array): Int32Array;
}
