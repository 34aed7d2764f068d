import type { SavedTexts } from '../snapshot/saved-state.js';
import { bytesOf, grown } from './arrays.js';
import { mix, placeOf, SEED, shiftFor } from './hashing.js';
import { IdPool } from './id-pool.js';

/** A record of the hash table: the id, the length, and two words that hold a short text or find a long one. */
const RECORD = 4;
const ID = 0;
const LENGTH = 1;
const FIRST = 2;
const LAST = 3;
const SHORT_BYTES = 8;
/** Words are read backwards from a text's end, so every buffer begins with this many spare bytes. */
const MARGIN = 4;
const CACHED_STRINGS = 2 ** 15;
const SPACE = 0x20;
const LAST_ASCII = 0x7f;
/** Few texts may be large, so their bytes bring on a sweep too. */
const FEWEST_BYTES_TO_SWEEP = 2 ** 24;

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function isBareAscii(view: DataView, start: number, end: number): boolean {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= view.getUint8(at);
  return bits <= LAST_ASCII && view.getUint8(start) > SPACE && view.getUint8(end - 1) > SPACE;
}

/** The first word of a short text, or the hash of a long one. */
function firstWord(view: DataView, start: number, end: number): number {
  if (end - start <= SHORT_BYTES) return end - start > 4 ? view.getInt32(start, true) : 0;
  let hash = SEED;
  for (let at = start; at < end - 4; at += 4) hash = mix(hash, view.getInt32(at, true));
  return hash;
}

function lastWord(view: DataView, start: number, end: number): number {
  const word = view.getInt32(end - 4, true);
  return end - start >= 4 ? word : end === start ? 0 : word >>> (32 - 8 * (end - start));
}

/**
 * Gives each text a dense id, so that the engine compares and stores numbers. It looks texts up by their UTF-8
 * bytes, and makes a string only when one is asked for.
 */
export class Dictionary {
  /** After a sweep, an id that nothing had stored may stand for another text. */
  sweeps = 0;
  private readonly ids: IdPool;
  private shift = shiftFor(0);
  private table = new Int32Array(RECORD << (32 - this.shift));
  private bytes = Buffer.alloc(4096);
  private view = viewOf(this.bytes);
  private bytesEnd = MARGIN;
  private sweepAtBytes = FEWEST_BYTES_TO_SWEEP;
  /** By id. */
  private starts = new Int32Array(0);
  private lengths = new Int32Array(0);
  /** The texts with blank space at an end. A field of the same bytes means the text without it. */
  private readonly padded = new Set<number>();
  private readonly pinned = new Set<number>();
  private readonly cachedIds = new Int32Array(CACHED_STRINGS);
  private cachedStrings: string[] = [];
  private scratch = Buffer.alloc(256);
  private scratchView = viewOf(this.scratch);

  constructor(fewestToSweep: number) {
    this.ids = new IdPool(fewestToSweep);
  }

  get capacity(): number {
    return this.ids.capacity;
  }

  get size(): number {
    return this.ids.size;
  }

  get isSweepDue(): boolean {
    return this.ids.isSweepDue || this.bytesEnd > this.sweepAtBytes;
  }

  get byteLength(): number {
    return bytesOf(this.table, this.bytes, this.starts, this.lengths);
  }

  /**
   * The id of a field's value, which is not empty. It is 0 if the bytes may have to be trimmed or decoded first:
   * use `idOf` then. The view must have four bytes before `start`.
   */
  idOfBytes(view: DataView, start: number, end: number): number {
    const place = this.find(view, start, end);
    const id = this.table[place + ID];
    if (id !== 0) return this.padded.size > 0 && this.padded.has(id) ? 0 : id;
    return isBareAscii(view, start, end) ? this.add(place, view, start, end) : 0;
  }

  idOf(text: string): number {
    const end = this.writeScratch(text);
    const place = this.find(this.scratchView, MARGIN, end);
    if (this.table[place + ID] !== 0) return this.table[place + ID];
    const id = this.add(place, this.scratchView, MARGIN, end);
    if (text.trim() !== text) this.padded.add(id);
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
      this.cachedIds[place] = id;
      this.cachedStrings[place] = this.bytes.toString(
        'utf8',
        this.starts[id],
        this.starts[id] + this.lengths[id],
      );
    }
    return this.cachedStrings[place];
  }

  /** Forgets the texts that are not live. `entries` is how many stored entries it took to find them. */
  sweep(live: Uint8Array, entries: number): void {
    for (const id of this.pinned) live[id] = 1;
    for (const id of this.padded) if (live[id] === 0) this.padded.delete(id);
    this.ids.sweep(live, entries);
    const { view, starts, lengths, table } = this;
    this.useBytes(Buffer.alloc(this.bytes.length));
    this.bytesEnd = MARGIN;
    table.fill(0);
    for (let id = 1; id < this.ids.end; id++) {
      const end = starts[id] + lengths[id];
      if (live[id] === 1) this.store(id, this.find(view, starts[id], end), view, starts[id], end);
      else starts[id] = lengths[id] = 0;
    }
    this.sweepAtBytes = Math.max(FEWEST_BYTES_TO_SWEEP, 2 * this.bytesEnd);
    this.cachedIds.fill(0);
    this.sweeps++;
  }

  save(): SavedTexts {
    const { end } = this.ids;
    return {
      bytes: new Uint8Array(this.bytes.buffer, 0, this.bytesEnd),
      starts: this.starts.subarray(0, end),
      lengths: this.lengths.subarray(0, end),
    };
  }

  /** Where the text's record is, or the empty one that it would take. */
  private find(view: DataView, start: number, end: number): number {
    const { table } = this;
    const length = end - start;
    const first = firstWord(view, start, end);
    const last = lastWord(view, start, end);
    let place = RECORD * placeOf(mix(mix(SEED + length, first), last), this.shift);
    for (; table[place + ID] !== 0; place = (place + RECORD) & (table.length - 1)) {
      if (table[place + FIRST] !== first || table[place + LAST] !== last || table[place + LENGTH] !== length)
        continue;
      if (length <= SHORT_BYTES || this.beginsAlike(table[place + ID], view, start, end)) break;
    }
    return place;
  }

  /** Compares all but the last word. */
  private beginsAlike(id: number, view: DataView, start: number, end: number): boolean {
    const own = this.view;
    const shift = this.starts[id] - start;
    for (let at = start; at < end - 4; at += 4) {
      if (view.getInt32(at, true) !== own.getInt32(at + shift, true)) return false;
    }
    return true;
  }

  private add(place: number, view: DataView, start: number, end: number): number {
    const id = this.ids.take();
    if (id >= this.starts.length) {
      this.starts = grown(this.starts, this.ids.capacity);
      this.lengths = grown(this.lengths, this.ids.capacity);
    }
    this.store(id, place, view, start, end);
    if (2 * RECORD * this.ids.size > this.table.length) this.growTable();
    return id;
  }

  private store(id: number, place: number, view: DataView, start: number, end: number): void {
    const length = end - start;
    if (this.bytesEnd + length > this.bytes.length) {
      const longer = Buffer.alloc(2 * (this.bytesEnd + length));
      this.bytes.copy(longer);
      this.useBytes(longer);
    }
    const { bytes, bytesEnd, table } = this;
    for (let at = 0; at < length; at++) bytes[bytesEnd + at] = view.getUint8(start + at);
    this.starts[id] = bytesEnd;
    this.lengths[id] = length;
    this.bytesEnd += length;
    table[place + ID] = id;
    table[place + LENGTH] = length;
    table[place + FIRST] = firstWord(view, start, end);
    table[place + LAST] = lastWord(view, start, end);
  }

  private growTable(): void {
    const old = this.table;
    const table = new Int32Array(2 * old.length);
    const shift = --this.shift;
    for (let from = 0; from < old.length; from += RECORD) {
      if (old[from + ID] === 0) continue;
      const hash = mix(mix(SEED + old[from + LENGTH], old[from + FIRST]), old[from + LAST]);
      let place = RECORD * placeOf(hash, shift);
      while (table[place + ID] !== 0) place = (place + RECORD) & (table.length - 1);
      for (let word = 0; word < RECORD; word++) table[place + word] = old[from + word];
    }
    this.table = table;
  }

  private useBytes(bytes: Buffer<ArrayBuffer>): void {
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }

  /** Returns where the text ends. For a few ASCII letters, a call into the runtime costs more than a loop. */
  private writeScratch(text: string): number {
    if (MARGIN + 3 * text.length > this.scratch.length) {
      this.scratch = Buffer.alloc(MARGIN + 6 * text.length);
      this.scratchView = viewOf(this.scratch);
    }
    const { scratch } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > LAST_ASCII) return MARGIN + scratch.write(text, MARGIN);
      scratch[MARGIN + at] = code;
    }
    return MARGIN + text.length;
  }
}
