import type { Key, TimeDomain } from './functions.js';
import type { KeyedOperator } from './keyed-operator.js';
import type { StateKind } from './state-store.js';

const KEYS_A_CHUNK = 2048;

/** A share of one function's state or timers. Chunks are small, so that no snapshot is one giant value. */
export type StateChunk = { readonly id: string; readonly keys: Key[] } & (
  | { readonly type: 'state'; readonly name: string; readonly kind: StateKind; readonly values: unknown[] }
  | { readonly type: 'timers'; readonly domain: TimeDomain; readonly values: number[] }
);

type Stateful = Pick<KeyedOperator, 'id' | 'state' | 'timers'>;

function* inChunks<V>(entries: Iterable<[Key, V]>): Generator<{ keys: Key[]; values: V[] }> {
  let chunk = { keys: [] as Key[], values: [] as V[] };
  for (const [key, value] of entries) {
    chunk.values.push(value);
    if (chunk.keys.push(key) < KEYS_A_CHUNK) continue;
    yield chunk;
    chunk = { keys: [], values: [] };
  }
  if (chunk.keys.length > 0) yield chunk;
}

/** The values are the live ones: copy or write each chunk before the function runs again. */
export function* chunksOf({ id, state, timers }: Stateful): Generator<StateChunk> {
  for (const [name, { kind, byKey }] of state.tables) {
    for (const chunk of inChunks(byKey.entries())) yield { id, type: 'state', name, kind, ...chunk };
  }
  for (const domain of ['processing', 'event'] as const) {
    for (const chunk of inChunks(timers[domain].entries())) yield { id, type: 'timers', domain, ...chunk };
  }
}

/** False if the function now declares that name as another kind. */
export function restoreChunk({ state, timers }: Stateful, chunk: StateChunk): boolean {
  if (chunk.type === 'timers') {
    for (const [index, key] of chunk.keys.entries()) timers[chunk.domain].add(key, chunk.values[index]);
    return true;
  }
  if ((state.tables.get(chunk.name)?.kind ?? chunk.kind) !== chunk.kind) return false;
  const { byKey } = state.declare(chunk.kind, chunk.name);
  for (const [index, key] of chunk.keys.entries()) byKey.set(key, chunk.values[index]);
  return true;
}
