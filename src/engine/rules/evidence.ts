import { bareRecord, NO_FIELDS, type Transaction } from '../../model/transaction.js';
import type { Column } from '../expressions/column.js';
import type { Compiler } from '../expressions/compiler.js';
import type { Scope } from '../expressions/scope.js';
import type { Selection } from '../expressions/selection.js';
import { bytesOf, NO_DOUBLES, NO_INTS } from '../kernels/memory.js';
import { ACCOUNT } from '../rows/rows.js';
import type { History } from '../snapshot/restorer.js';
import type { SavedRule } from '../snapshot/saved-state.js';
import type { KeyedStore, KeySpace } from '../state/key-space.js';

const OWN_COLUMNS = 4;
const NO_ENTRY = -1;
const LEAST_CAPACITY = 256;

interface EvidenceSettings {
  /** How many rows an alert carries at most, and how far back they reach. */
  readonly most: number;
  readonly windowMs: number;
  /** For a row's time, the earliest that its evidence may have, if the window is not always that long. */
  readonly startOf?: (time: number) => number;
  /** The fields that alerts show. */
  readonly fields: readonly string[];
}

/**
 * The latest rows that a rule has seen of each key, as columns. Each entry links to its key's previous one, and
 * becomes an object only if an alert carries it.
 */
export class Evidence implements KeyedStore {
  entryCount = 0;
  private readonly sources: readonly Column[];
  private columns: Float64Array[];
  private times = NO_DOUBLES;
  private slots = NO_INTS;
  private previous = NO_INTS;
  /** By slot. It knows the entries before `linked`: a deadline within a batch must not see the rows after it. */
  private newest = NO_INTS;
  private linked = 0;
  private batchStart = 0;
  /** Alerts of one batch share their rows' objects. */
  private made = new Map<number, Transaction>();

  constructor(
    private readonly keys: KeySpace,
    private readonly settings: EvidenceSettings,
    private readonly compiler: Compiler,
    scope: Scope,
    history: History | undefined,
  ) {
    const fields = settings.fields.map((name) => compiler.namedText(name, scope));
    this.sources = [compiler.inputText(ACCOUNT), scope.amount, ...compiler.place(), ...fields];
    this.columns = this.sources.map(() => NO_DOUBLES);
    keys.stores.push(this);
    if (history?.evidence !== undefined) this.restore(history.evidence, history);
  }

  get byteLength(): number {
    return bytesOf(this.times, this.slots, this.previous, this.newest, ...this.columns);
  }

  /** `now` is the time before these rows. */
  append(seen: Selection, now: number): void {
    const { address, size } = seen;
    const { kernels } = this.keys.memory;
    // A map that is cleared again and again leaves garbage that only a full collection frees.
    if (this.made.size > 0) this.made = new Map();
    if (size === 0) return;
    if (this.entryCount + size > this.times.length) this.compact(now, size);
    const end = this.entryCount;
    kernels.gatherInts(address, size, this.keys.resolve(seen).byteOffset, this.slots.byteOffset + 4 * end);
    kernels.gatherDoubles(
      address,
      size,
      this.compiler.frame.timestamps.byteOffset,
      this.times.byteOffset + 8 * end,
    );
    for (const [index, source] of this.sources.entries())
      kernels.gatherDoubles(
        address,
        size,
        source.evaluate(seen).byteOffset,
        this.columns[index].byteOffset + 8 * end,
      );
    this.batchStart = end;
    this.entryCount += size;
  }

  /** The rows up to the one at that place among the batch's seen rows. Calls must come in the order of the rows. */
  through(place: number): Transaction[] {
    const entry = this.batchStart + place;
    this.link(entry + 1);
    const time = this.times[entry];
    return this.rowsFrom(entry, this.settings.startOf?.(time) ?? time - this.settings.windowMs + 1);
  }

  /** The key's rows from `since` on and before `time`. Calls must come in the order of `time`. */
  before(slot: number, time: number, since: number): Transaction[] {
    let end = this.linked;
    while (end < this.entryCount && this.times[end] < time) end++;
    this.link(end);
    return this.rowsFrom(this.newest[slot], since);
  }

  markKeys(live: Uint8Array, now: number): void {
    this.compact(now, 0);
    this.keys.memory.kernels.markSlots(this.slots.byteOffset, this.entryCount, live.byteOffset);
  }

  markTexts(live: Uint8Array): void {
    for (const [index, { kind }] of this.sources.entries())
      if (kind === 'text')
        this.keys.memory.kernels.markTexts(this.columns[index].byteOffset, this.entryCount, live.byteOffset);
  }

  save(): SavedRule['evidence'] {
    const { entryCount, sources } = this;
    return {
      slots: this.slots.subarray(0, entryCount),
      times: this.times.subarray(0, entryCount),
      columns: this.columns.map((values, index) => ({
        isText: sources[index].kind === 'text',
        values: values.subarray(0, entryCount),
      })),
      fields: this.settings.fields,
    };
  }

  private restore(saved: NonNullable<SavedRule['evidence']>, history: History): void {
    const { memory } = this.keys;
    this.entryCount = saved.times.length;
    this.times = memory.copyOf(saved.times);
    this.slots = memory.copyOf(history.slotsOf(this.keys, saved.slots));
    this.previous = memory.ints(this.entryCount);
    this.columns = this.sources.map((_, index) => {
      const field = saved.fields.indexOf(this.settings.fields[index - OWN_COLUMNS]);
      if (index >= OWN_COLUMNS && field < 0) return memory.doubles(this.entryCount).fill(Number.NaN);
      return memory.copyOf(history.values(saved.columns[index < OWN_COLUMNS ? index : OWN_COLUMNS + field]));
    });
  }

  private link(end: number): void {
    this.newest = this.keys.memory.grown(this.newest, this.keys.capacity, NO_ENTRY);
    const { slots, previous, newest } = this;
    for (let entry = this.linked; entry < end; entry++) {
      previous[entry] = newest[slots[entry]];
      newest[slots[entry]] = entry;
    }
    this.linked = Math.max(this.linked, end);
  }

  private rowsFrom(newest: number, since: number): Transaction[] {
    const rows: Transaction[] = [];
    for (let entry = newest; entry !== NO_ENTRY && this.times[entry] >= since; entry = this.previous[entry]) {
      if (rows.push(this.made.get(entry) ?? this.make(entry)) === this.settings.most) break;
    }
    return rows.reverse();
  }

  private make(entry: number): Transaction {
    const { columns, settings } = this;
    const text = (column: number): string | null =>
      Number.isNaN(columns[column][entry]) ? null : this.compiler.texts.textOf(columns[column][entry]);
    const fields = settings.fields.length > 0 ? bareRecord<string | null>() : undefined;
    for (let index = 0; fields && index < settings.fields.length; index++)
      fields[settings.fields[index]] = text(OWN_COLUMNS + index);
    const row = {
      accountId: text(0) ?? '',
      timestamp: this.times[entry],
      amount: columns[1][entry],
      fields: fields ?? NO_FIELDS,
      file: text(2) ?? '',
      line: columns[3][entry],
    };
    this.made.set(entry, row);
    return row;
  }

  /** Keeps each key's latest entries within the window, and leaves at least as much room as they take. */
  private compact(now: number, more: number): void {
    const { slots, times, entryCount } = this;
    this.newest = this.keys.memory.grown(this.newest, this.keys.capacity, NO_ENTRY);
    // For the moment, `newest` counts each key's entries down from NO_ENTRY, and `previous` lists those that stay.
    const { newest, previous } = this;
    for (let entry = 0; entry < this.linked; entry++) newest[slots[entry]] = NO_ENTRY;
    let first = entryCount;
    for (let entry = entryCount - 1; entry >= 0 && times[entry] > now - this.settings.windowMs; entry--) {
      if (newest[slots[entry]]-- > NO_ENTRY - this.settings.most) previous[--first] = entry;
    }
    const kept = previous.subarray(first, entryCount);
    for (let at = 0; at < kept.length; at++) newest[slots[kept[at]]] = NO_ENTRY;
    const wanted = 2 * (kept.length + more) + LEAST_CAPACITY;
    const capacity = times.length < wanted || times.length > 8 * wanted + 16_384 ? 2 * wanted : times.length;
    const { memory } = this.keys;
    const moved = <T extends Float64Array | Int32Array>(values: T): T => {
      const gather = values instanceof Int32Array ? memory.kernels.gatherInts : memory.kernels.gatherDoubles;
      gather(kept.byteOffset, kept.length, values.byteOffset, values.byteOffset);
      return memory.moved(values, 0, kept.length, capacity);
    };
    this.times = moved(times);
    this.slots = moved(slots);
    this.columns = this.columns.map(moved);
    this.previous = memory.moved(previous, 0, 0, capacity);
    this.entryCount = kept.length;
    this.linked = 0;
    this.made.clear();
  }
}
