import type { Key, OpenContext } from './functions.js';
import type { KeyScope } from './key-scope.js';
import { KeyTable } from './key-table.js';
import type { ListState, MapState, ValueState } from './state.js';

export type StateKind = 'value' | 'map' | 'list';

/** One named state of one function, for all keys. A key with nothing stored has no entry. */
class StateTable<T> implements ValueState<T> {
  readonly byKey = new KeyTable<T>();
  describe: (value: never) => unknown = (value) => value;

  constructor(
    readonly kind: StateKind,
    private readonly name: string,
    private readonly scope: KeyScope,
  ) {}

  value(): T | null {
    return this.byKey.get(this.scope.key()) ?? null;
  }

  update(value: T | null): void {
    if (value === null || value === undefined) {
      this.clear();
      return;
    }
    this.byKey.set(this.scope.key(), value);
    if (this.scope.tracer)
      this.scope.trace({ type: 'state', name: this.name, value: this.describe(value as never) });
  }

  clear(): void {
    const existed = this.byKey.delete(this.scope.key());
    if (existed && this.scope.tracer) this.scope.trace({ type: 'state', name: this.name, value: null });
  }
}

class TableMapState<K extends Key, V> implements MapState<K, V> {
  constructor(private readonly table: ValueState<Map<K, V>>) {}

  get(key: K): V | null {
    return this.table.value()?.get(key) ?? null;
  }

  put(key: K, value: V): void {
    this.table.update((this.table.value() ?? new Map<K, V>()).set(key, value));
  }

  contains(key: K): boolean {
    return this.table.value()?.has(key) ?? false;
  }

  remove(key: K): void {
    const map = this.table.value();
    if (map?.delete(key)) this.table.update(map.size > 0 ? map : null);
  }

  entries(): Iterable<[K, V]> {
    return this.table.value()?.entries() ?? [];
  }

  keys(): Iterable<K> {
    return this.table.value()?.keys() ?? [];
  }

  values(): Iterable<V> {
    return this.table.value()?.values() ?? [];
  }

  isEmpty(): boolean {
    return this.table.value() === null;
  }

  clear(): void {
    this.table.clear();
  }
}

class TableListState<T> implements ListState<T> {
  constructor(private readonly table: ValueState<T[]>) {}

  get(): readonly T[] {
    return this.table.value() ?? [];
  }

  add(value: T): void {
    const list = this.table.value() ?? [];
    list.push(value);
    this.table.update(list);
  }

  addAll(values: Iterable<T>): void {
    // Copied first, because `values` may be this very list.
    for (const value of [...values]) this.add(value);
  }

  update(values: Iterable<T>): void {
    const list = [...values];
    this.table.update(list.length > 0 ? list : null);
  }

  clear(): void {
    this.table.clear();
  }
}

/** All the state of one function, addressed by name and key. */
export class StateStore implements OpenContext {
  readonly tables = new Map<string, StateTable<unknown>>();

  constructor(private readonly scope: KeyScope) {}

  valueState<T>(name: string, describe?: (value: T) => unknown): ValueState<T> {
    const table = this.declare<T>('value', name);
    if (describe) table.describe = describe;
    return table;
  }

  mapState<K extends Key, V>(name: string): MapState<K, V> {
    return new TableMapState(this.declare<Map<K, V>>('map', name));
  }

  listState<T>(name: string): ListState<T> {
    return new TableListState(this.declare<T[]>('list', name));
  }

  /** One for each name and key that holds something. */
  get entryCount(): number {
    let count = 0;
    for (const table of this.tables.values()) count += table.byKey.size;
    return count;
  }

  declare<T>(kind: StateKind, name: string): StateTable<T> {
    const table = this.tables.get(name) ?? new StateTable<unknown>(kind, name, this.scope);
    if (table.kind !== kind) {
      throw new Error(`"${name}" is already ${table.kind} state; give the ${kind} state another name`);
    }
    this.tables.set(name, table);
    return table as StateTable<T>;
  }
}
