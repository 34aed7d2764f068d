import type { Key } from './functions.js';

// A Map throws at 2^24 entries, and deleted entries count until it rehashes.
const SHARD_CAPACITY = 2 ** 23;

const FEWEST_DELETIONS_BETWEEN_COPIES = 512;

/** A map from keys that is bounded by memory alone. `undefined` cannot be stored. */
export class KeyTable<V> {
  private first = new Map<Key, V>();
  private deletions = 0;
  private overflow: KeyTable<V> | undefined;

  constructor(private readonly shardCapacity: number = SHARD_CAPACITY) {}

  get size(): number {
    return this.first.size + (this.overflow?.size ?? 0);
  }

  get(key: Key): V | undefined {
    const value = this.first.get(key);
    return value !== undefined ? value : this.overflow?.get(key);
  }

  set(key: Key, value: V): void {
    const fits = this.first.size < this.shardCapacity && this.overflow?.get(key) === undefined;
    if (fits || this.first.has(key)) {
      this.first.set(key, value);
      return;
    }
    this.overflow ??= new KeyTable(this.shardCapacity);
    this.overflow.set(key, value);
  }

  delete(key: Key): boolean {
    // A Map's outgrown tables point to their successors, so one that has become old keeps all later ones,
    // and their values, alive until a full collection. A copy ends that chain.
    if (++this.deletions > FEWEST_DELETIONS_BETWEEN_COPIES + 8 * this.first.size) {
      this.first = new Map(this.first);
      this.deletions = 0;
    }
    return this.first.delete(key) || (this.overflow?.delete(key) ?? false);
  }

  forEachKey(visit: (key: Key) => void): void {
    this.first.forEach((_, key) => void visit(key));
    this.overflow?.forEachKey(visit);
  }

  *entries(): IterableIterator<[Key, V]> {
    yield* this.first;
    if (this.overflow) yield* this.overflow.entries();
  }
}
