import type { Key } from './functions.js';

export interface ValueState<T> {
  /** Null when unset. */
  value(): T | null;
  /** Null clears. */
  update(value: T | null): void;
  clear(): void;
}

/** Iterates in the order of insertion. Entries may be removed while iterating. */
export interface MapState<K extends Key, V> {
  /** Null when absent. */
  get(key: K): V | null;
  put(key: K, value: V): void;
  contains(key: K): boolean;
  remove(key: K): void;
  entries(): Iterable<[K, V]>;
  keys(): Iterable<K>;
  values(): Iterable<V>;
  isEmpty(): boolean;
  clear(): void;
}

export interface ListState<T> {
  get(): readonly T[];
  add(value: T): void;
  addAll(values: Iterable<T>): void;
  /** Replaces the whole list. */
  update(values: Iterable<T>): void;
  clear(): void;
}
