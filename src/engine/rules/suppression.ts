import { describeDuration } from '../../model/duration.js';
import { KeyTable } from '../../runtime/key-table.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedEntries } from '../snapshot/saved-state.js';
import type { KeyedStore, KeySpace } from '../state/key-space.js';

export function suppressionNote(gapMs: number): string {
  return `no alert: suppressed by the match ${describeDuration(gapMs)} before`;
}

/** The time of each key's latest match, for `suppress`. Few keys ever match, so it is a map and not an array. */
export class Suppression implements KeyedStore {
  private latest = new KeyTable<number>();

  constructor(
    keys: KeySpace,
    private readonly quietMs: number,
    history: History | undefined,
  ) {
    keys.stores.push(this);
    if (history?.matches === undefined) return;
    const { slots, times } = history.matches;
    for (const [entry, slot] of history.slotsOf(keys, slots).entries()) this.latest.set(slot, times[entry]);
  }

  get entryCount(): number {
    return this.latest.size;
  }

  /** Notes a match. Returns how long ago the match that suppresses it was, or NaN if none does. */
  noteMatch(slot: number, time: number): number {
    const gapMs = time - (this.latest.get(slot) ?? Number.NaN);
    this.latest.set(slot, time);
    return gapMs < this.quietMs ? gapMs : Number.NaN;
  }

  holds(slot: number, now: number): boolean {
    return now - (this.latest.get(slot) ?? Number.NaN) < this.quietMs;
  }

  markKeys(live: Uint8Array, now: number): void {
    const kept = new KeyTable<number>();
    for (const [slot, time] of this.latest.entries()) {
      if (now - time >= this.quietMs) continue;
      kept.set(slot, time);
      live[slot as number] = 1;
    }
    this.latest = kept;
  }

  save(): SavedEntries {
    const entries = [...this.latest.entries()];
    return {
      slots: Int32Array.from(entries, ([slot]) => slot as number),
      times: Float64Array.from(entries, ([, time]) => time),
      columns: [],
    };
  }
}
