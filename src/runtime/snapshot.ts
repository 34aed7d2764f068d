import type { Key, TimeDomain } from './functions.js';
import type { KeyedOperator } from './keyed-operator.js';
import type { StateKind } from './state-store.js';

const KEYS_A_PIECE = 2048;

/** A share of one function's state or timers. Pieces are small, so that no snapshot is one giant value. */
export type Piece = { readonly id: string; readonly keys: Key[] } & (
  | { readonly type: 'state'; readonly name: string; readonly kind: StateKind; readonly values: unknown[] }
  | { readonly type: 'timers'; readonly domain: TimeDomain; readonly values: number[] }
);

function* inPieces<V>(entries: Iterable<[Key, V]>): Generator<{ keys: Key[]; values: V[] }> {
  let piece = { keys: [] as Key[], values: [] as V[] };
  for (const [key, value] of entries) {
    piece.values.push(value);
    if (piece.keys.push(key) < KEYS_A_PIECE) continue;
    yield piece;
    piece = { keys: [], values: [] };
  }
  if (piece.keys.length > 0) yield piece;
}

/** The values are the live ones: copy or write each piece before the function runs again. */
export function* piecesOf({ id, state, timers }: KeyedOperator): Generator<Piece> {
  for (const [name, { kind, byKey }] of state.tables) {
    for (const piece of inPieces(byKey.entries())) yield { id, type: 'state', name, kind, ...piece };
  }
  for (const domain of ['processing', 'event'] as const) {
    for (const piece of inPieces(timers[domain].entries())) yield { id, type: 'timers', domain, ...piece };
  }
}

/** Where `migrate` gives null, the entry is dropped. False if the function now declares that name as another kind. */
export function restorePiece(
  { state, timers }: KeyedOperator,
  piece: Piece,
  migrate: (name: string, value: unknown) => unknown = (_, value) => value,
): boolean {
  if (piece.type === 'timers') {
    for (const [index, key] of piece.keys.entries()) timers[piece.domain].add(key, piece.values[index]);
    return true;
  }
  if ((state.tables.get(piece.name)?.kind ?? piece.kind) !== piece.kind) return false;
  const { byKey } = state.declare(piece.kind, piece.name);
  for (const [index, key] of piece.keys.entries()) {
    const value = migrate(piece.name, piece.values[index]);
    if (value !== null) byKey.set(key, value);
  }
  return true;
}
