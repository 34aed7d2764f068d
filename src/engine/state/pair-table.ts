import { mix, mixDouble, placeOf, SEED, shiftFor } from './hashing.js';

/** A record is 16 bytes: the value as a double, and then the slot and the number as integers. */
const SLOT = 2;
const NUMBER = 3;
const MAX_DISTANCE = 2 ** 30;

/**
 * For each pair of a key's slot and a value, the number of the latest entry that had both. Entries are numbered
 * in rising order, and those under `oldest` are dropped whenever the table fills up.
 */
export class PairTable {
  oldest = 0;
  private shift = shiftFor(0);
  private values = new Float64Array(2 << (32 - this.shift));
  private integers = new Int32Array(this.values.buffer);
  private used = 0;
  /** Numbers are stored as their distance from this one, so that they may pass 2 ** 31. */
  private base = 0;

  get byteLength(): number {
    return this.values.byteLength;
  }

  /** Returns the number that the pair had before, which is under `oldest` if it is new or has expired. */
  swap(slot: number, value: number, number: number): number {
    // Linear probing stays short up to three quarters full.
    if (8 * this.used > 3 * this.values.length || number - this.base > MAX_DISTANCE) this.rebuild();
    const { values, integers } = this;
    const place = this.find(slot, value);
    const isNew = integers[4 * place + SLOT] === 0;
    const before = isNew ? -1 : this.base + integers[4 * place + NUMBER];
    if (isNew) {
      values[2 * place] = value;
      integers[4 * place + SLOT] = slot;
      this.used++;
    }
    integers[4 * place + NUMBER] = number - this.base;
    return before;
  }

  private find(slot: number, value: number): number {
    const { values, integers } = this;
    const mask = (values.length >> 1) - 1;
    let place = placeOf(mixDouble(mix(SEED, slot), value), this.shift);
    for (; integers[4 * place + SLOT] !== 0; place = (place + 1) & mask) {
      if (integers[4 * place + SLOT] === slot && values[2 * place] === value) break;
    }
    return place;
  }

  private rebuild(): void {
    const { values, integers } = this;
    const dropped = this.oldest - this.base;
    const places = values.length >> 1;
    const isLive = (place: number): boolean =>
      integers[4 * place + SLOT] !== 0 && integers[4 * place + NUMBER] >= dropped;
    this.used = 0;
    for (let place = 0; place < places; place++) if (isLive(place)) this.used++;
    this.shift = shiftFor(this.used);
    this.values = new Float64Array(2 * 2 ** (32 - this.shift));
    this.integers = new Int32Array(this.values.buffer);
    this.base = this.oldest;
    for (let from = 0; from < places; from++) {
      if (!isLive(from)) continue;
      const place = this.find(integers[4 * from + SLOT], values[2 * from]);
      this.values[2 * place] = values[2 * from];
      this.integers[4 * place + SLOT] = integers[4 * from + SLOT];
      this.integers[4 * place + NUMBER] = integers[4 * from + NUMBER] - dropped;
    }
  }
}
