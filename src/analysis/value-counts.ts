/** How often each value of a column comes, in bounded memory. */

const REGISTER_BITS = 14;
const REGISTERS = 2 ** REGISTER_BITS;
/** Longer values take the room of several. */
const LETTERS_A_VALUE = 100;
/** The capacity for a column whose values never repeat, such as row ids. A small map is several times as quick. */
const CAPACITY_OF_UNIQUE = 2000;

/** `rows` includes those whose label is unknown. */
export interface Tally {
  rows: number;
  frauds: number;
  genuine: number;
}

export function emptyTally(): Tally {
  return { rows: 0, frauds: 0, genuine: 0 };
}

export function countRow(tally: Tally, label: boolean | undefined): void {
  tally.rows++;
  if (label === true) tally.frauds++;
  else if (label === false) tally.genuine++;
}

/** Changes and returns `sum`. */
export function addTally(sum: Tally, part: Tally): Tally {
  sum.rows += part.rows;
  sum.frauds += part.frauds;
  sum.genuine += part.genuine;
  return sum;
}

/** The share of frauds among the labelled rows; 0 if there are none. */
export function fraudRate({ frauds, genuine }: Pick<Tally, 'frauds' | 'genuine'>): number {
  return frauds === 0 ? 0 : frauds / (frauds + genuine);
}

/** FNV-1a, and then MurmurHash3's last step, without which similar ids would share their high bits. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/**
 * Exact up to `capacity` values. Past that the rarer half is dropped whenever it is full, so counts are lower bounds,
 * and the number of distinct values is HyperLogLog's estimate, good to about 1 %.
 */
export class ValueCounts {
  readonly tallies = new Map<string, Tally>();
  private registers: Uint8Array | undefined;
  private letters = 0;

  constructor(private capacity: number) {}

  get isExact(): boolean {
    return this.registers === undefined;
  }

  get distinct(): number {
    const { registers } = this;
    if (registers === undefined) return this.tallies.size;
    const empty = registers.reduce((count, rank) => count + (rank === 0 ? 1 : 0), 0);
    const raw = (0.7213 * REGISTERS ** 2) / registers.reduce((sum, rank) => sum + 2 ** -rank, 0);
    return Math.round(raw <= 3 * REGISTERS && empty > 0 ? REGISTERS * Math.log(REGISTERS / empty) : raw);
  }

  add(value: string, label: boolean | undefined): void {
    let tally = this.tallies.get(value);
    if (tally === undefined) {
      if (this.tallies.size === this.capacity || this.letters > LETTERS_A_VALUE * this.capacity)
        this.dropRare();
      this.letters += value.length;
      if (this.registers !== undefined) this.register(value, this.registers);
      tally = emptyTally();
      this.tallies.set(value, tally);
    }
    countRow(tally, label);
  }

  /** The commonest first, and equals in the order in which they came. */
  commonest(count: number): [value: string, tally: Tally][] {
    return [...this.tallies].sort(([, a], [, b]) => b.rows - a.rows).slice(0, count);
  }

  private register(value: string, registers: Uint8Array): void {
    const hash = hashOf(value);
    const index = hash & (REGISTERS - 1);
    registers[index] = Math.max(registers[index], Math.min(Math.clz32(hash), 32 - REGISTER_BITS) + 1);
  }

  private dropRare(): void {
    const { tallies } = this;
    if (this.registers === undefined) {
      this.registers = new Uint8Array(REGISTERS);
      for (const value of tallies.keys()) this.register(value, this.registers);
    }
    const median = Float64Array.from(tallies.values(), ({ rows }) => rows).sort()[tallies.size >> 1];
    const kept = [...tallies].filter(([, { rows }]) => rows > median);
    if (kept.length === 0 && median === 1) this.capacity = Math.min(this.capacity, CAPACITY_OF_UNIQUE);
    tallies.clear();
    this.letters = kept.reduce((sum, [value]) => sum + value.length, 0);
    for (const [value, tally] of kept) tallies.set(value, tally);
  }
}
