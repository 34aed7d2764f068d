import { makeString } from '../../model/row-decoder.js';
import type { Selection } from '../expressions/selection.js';
import {
  DictionaryCell as Cell,
  PADDED,
  TEXT_RECORD_BYTES,
  TEXT_SLACK_BYTES,
} from '../kernels/assembly/layout.js';
import { type Memory, NO_BYTES, NO_INTS } from '../kernels/memory.js';
import type { SavedTexts } from '../snapshot/saved-state.js';
import { placesOf, SEED, shiftFor } from './hash-tables.js';
import { IdPool } from './id-pool.js';
import { KnownCodes } from './known-codes.js';

/** No text begins at 0, which marks a free id. */
const FIRST_BYTE = 8;
const CACHED_STRINGS = 2 ** 15;
const LAST_ASCII = 0x7f;
/** Even a few texts can take much memory, so their total size triggers a sweep too. */
const FEWEST_BYTES_TO_SWEEP = 2 ** 24;

/** Where a field's values lie in the kernels' memory: by row, from `starts` plus `gap` up to `ends`. */
export interface FieldBytes {
  /** The address that those count from. */
  readonly origin: number;
  /** All the values together have at most so many. */
  readonly byteLength: number;
  readonly starts: Int32Array;
  readonly gap: number;
  readonly ends: Int32Array;
}

function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/**
 * Gives each text a dense id, so that the engine compares and stores numbers. It looks texts up by their UTF-8
 * bytes, and makes a string only when one is asked for.
 */
export class Dictionary {
  /** After a sweep, an id that nothing had stored may stand for another text. */
  sweeps = 0;
  private readonly ids: IdPool;
  /** What the kernels know of it. */
  private readonly cells: Uint32Array;
  private table = NO_BYTES;
  private bytes = asBuffer(NO_BYTES);
  private starts = NO_INTS;
  private lengths = NO_INTS;
  private sweepAtBytes = FEWEST_BYTES_TO_SWEEP;
  private readonly pinned = new Set<number>();
  private readonly codesByThread = new Map<number, KnownCodes>();
  private readonly cachedIds = new Int32Array(CACHED_STRINGS);
  private cachedStrings: string[] = [];
  private scratch = asBuffer(NO_BYTES);

  constructor(
    readonly memory: Memory,
    fewestToSweep: number,
  ) {
    const { buffer, byteOffset } = memory.ints(Cell.Count);
    this.ids = new IdPool(memory, fewestToSweep);
    this.cells = new Uint32Array(buffer, byteOffset, Cell.Count);
    this.cells[Cell.Seed] = SEED;
    this.cells[Cell.BytesEnd] = FIRST_BYTE;
  }

  get capacity(): number {
    return this.ids.capacity;
  }

  get isSweepDue(): boolean {
    return this.ids.isSweepDue || this.cells[Cell.BytesEnd] > this.sweepAtBytes;
  }

  /** Writes the ids of a field's values. Those that may have to be trimmed or decoded are left in `rest`, for `idOf`. */
  internField(
    { origin, byteLength, starts, gap, ends }: FieldBytes,
    selection: Selection,
    out: Float64Array,
    rest: Selection,
  ): void {
    const firstId = this.reserve(selection.size, byteLength);
    const left = this.memory.kernels.internField(
      this.cells.byteOffset,
      selection.address,
      selection.size,
      origin,
      starts.byteOffset,
      gap,
      ends.byteOffset,
      out.byteOffset,
      rest.address,
    );
    this.ids.take((this.cells[Cell.NextId] - firstId) / 4);
    rest.filled(left, selection);
  }

  codesOf(thread: number): KnownCodes {
    const known = this.codesByThread.get(thread) ?? new KnownCodes(this.memory);
    this.codesByThread.set(thread, known);
    return known;
  }

  idOf(text: string): number {
    const length = this.writeScratch(text);
    const firstId = this.reserve(1, length);
    const tagged = text.trim().length === text.length ? length : length + PADDED;
    const id = this.memory.kernels.internText(this.cells.byteOffset, this.scratch.byteOffset, tagged);
    this.ids.take((this.cells[Cell.NextId] - firstId) / 4);
    return id;
  }

  /** An id that no sweep frees, for a constant. */
  pin(text: string): number {
    const id = this.idOf(text);
    this.pinned.add(id);
    return id;
  }

  textOf(id: number): string {
    const place = id & (CACHED_STRINGS - 1);
    if (this.cachedIds[place] !== id) {
      if (this.cachedStrings.length === 0) this.cachedStrings = new Array(CACHED_STRINGS).fill('');
      const start = this.starts[id];
      this.cachedIds[place] = id;
      const end = start + (this.lengths[id] & ~PADDED);
      const isPadded = (this.lengths[id] & PADDED) !== 0;
      this.cachedStrings[place] = isPadded
        ? this.bytes.toString('utf8', start, end)
        : makeString(this.bytes, start, end);
    }
    return this.cachedStrings[place];
  }

  /** Forgets the texts that are not live. `entries` is how many stored entries it took to find them. */
  sweep(live: Uint8Array, entries: number): void {
    for (const id of this.pinned) live[id] = 1;
    for (let id = 1; id < this.ids.end; id++) if (live[id] === 0) this.starts[id] = this.lengths[id] = 0;
    this.ids.sweep(live, entries);
    this.rebuild(this.table.length / TEXT_RECORD_BYTES / 2, this.bytes.length);
    this.sweepAtBytes = Math.max(FEWEST_BYTES_TO_SWEEP, 2 * this.cells[Cell.BytesEnd]);
    this.cachedIds.fill(0);
    for (const known of this.codesByThread.values()) known.forget();
    this.sweeps++;
  }

  save(): SavedTexts {
    const { buffer, byteOffset, length } = this.bytes;
    return {
      bytes: new Uint8Array(buffer, byteOffset, Math.min(length, this.cells[Cell.BytesEnd])),
      starts: this.starts.subarray(0, this.ids.end),
      lengths: this.lengths.subarray(0, this.ids.end).map((tagged) => tagged & ~PADDED),
    };
  }

  /** Makes room for so many new texts and bytes. Returns the address of the first new id. */
  private reserve(count: number, bytes: number): number {
    const { cells, ids, memory } = this;
    cells[Cell.NextId] = ids.reserve(count);
    if (this.starts.length < ids.capacity) {
      this.starts = memory.grown(this.starts, ids.capacity);
      this.lengths = memory.grown(this.lengths, ids.capacity);
      cells[Cell.Starts] = this.starts.byteOffset;
      cells[Cell.Lengths] = this.lengths.byteOffset;
    }
    const bytesNeeded = cells[Cell.BytesEnd] + bytes + TEXT_SLACK_BYTES;
    if (bytesNeeded > this.bytes.length || 2 * TEXT_RECORD_BYTES * (ids.size + count) > this.table.length)
      this.rebuild(ids.size + count, Math.max(this.bytes.length, 2 * bytesNeeded));
    return cells[Cell.NextId];
  }

  private rebuild(entries: number, byteLength: number): void {
    const { cells, memory, bytes: oldBytes } = this;
    memory.free(this.table);
    cells[Cell.Shift] = shiftFor(entries);
    this.table = memory.allocate(Uint8Array, TEXT_RECORD_BYTES * placesOf(cells[Cell.Shift]));
    this.bytes = asBuffer(memory.allocate(Uint8Array, byteLength));
    cells[Cell.Table] = this.table.byteOffset;
    cells[Cell.Bytes] = this.bytes.byteOffset;
    cells[Cell.BytesEnd] = FIRST_BYTE;
    memory.kernels.reinsertTexts(cells.byteOffset, this.ids.end, oldBytes.byteOffset);
    memory.free(oldBytes);
  }

  /** Returns how many bytes the text has. For a few ASCII letters, a call into the runtime costs more than a loop. */
  private writeScratch(text: string): number {
    if (3 * text.length + TEXT_SLACK_BYTES > this.scratch.length) {
      this.memory.free(this.scratch);
      this.scratch = asBuffer(this.memory.allocate(Uint8Array, 6 * text.length + 8 * TEXT_SLACK_BYTES));
    }
    const { scratch } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > LAST_ASCII) return scratch.write(text);
      scratch[at] = code;
    }
    return text.length;
  }
}
