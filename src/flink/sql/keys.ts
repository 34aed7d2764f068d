import type { Expression } from '../../language/tree.js';
import { type Scope, sqlOf } from './expression.js';

/** One text for the SQL of a key's parts, as the local engine joins them. */
export function joinedKey(parts: readonly string[]): string {
  if (parts.length === 1) return parts[0];
  return parts.map((part) => `REPLACE(REPLACE(${part}, '\\', '\\\\'), '/', '\\/')`).join(" || '/' || ");
}

/** Null if a part is null or empty. */
export function keyOrNull(key: readonly Expression[], scope: Scope): string {
  return joinedKey(key.map((part) => `NULLIF(${sqlOf(part, scope)}, '')`));
}

/** What a row must meet to have the key and to pass `where`. */
export function isSeen(key: readonly Expression[], where: Expression | null, scope: Scope): string[] {
  return [...key.map((part) => `${sqlOf(part, scope)} <> ''`), ...(where ? [sqlOf(where, scope)] : [])];
}
