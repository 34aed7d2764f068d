/** Takes one key out of plain data of any shape, as a detector may keep it. */

export const GONE = Symbol('gone');

function isFilled(value: unknown): boolean {
  return value !== GONE;
}

/**
 * A list, a set or a map loses the members that mention the key. An object that has it as a value is about that
 * key, and goes whole. `onErased` is called for each mention.
 */
export function erasedFrom(
  value: unknown,
  key: string,
  onErased: () => void,
  seen: Set<unknown> = new Set(),
): unknown {
  if (value === key) onErased();
  if (typeof value !== 'object' || value === null) return value === key ? GONE : value;
  if (seen.has(value) || ArrayBuffer.isView(value) || value instanceof Date || value instanceof RegExp)
    return value;
  const inner = (member: unknown): unknown => erasedFrom(member, key, onErased, seen);
  seen.add(value);
  try {
    if (Array.isArray(value)) return value.map(inner).filter(isFilled);
    if (value instanceof Set) return new Set([...value].map(inner).filter(isFilled));
    if (value instanceof Map)
      return new Map(
        [...value]
          .map((entry) => entry.map(inner) as [unknown, unknown])
          .filter((entry) => entry.every(isFilled)),
      );
    const entries = Object.entries(value)
      .filter(([name]) => isFilled(inner(name)))
      .map(([name, member]) => [name, inner(member)]);
    return entries.every(([, member]) => isFilled(member)) ? Object.fromEntries(entries) : GONE;
  } finally {
    seen.delete(value);
  }
}

/** Finds the key as a word of a longer text. */
export function wordPattern(key: string): RegExp {
  return new RegExp(
    `(?<![\\p{L}\\p{N}]|\\d\\.)${key.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')}(?![\\p{L}\\p{N}]|\\.\\d)`,
    'gu',
  );
}

/** Every text in the value, names and the keys of maps included. */
export function* textsIn(value: unknown): Generator<string> {
  const all = new Set([value]);
  for (const item of all) {
    if (typeof item === 'string') yield item;
    if (typeof item !== 'object' || item === null || ArrayBuffer.isView(item)) continue;
    const members =
      item instanceof Set || Array.isArray(item)
        ? [...item]
        : [...(item instanceof Map ? item : Object.entries(item))].flat();
    for (const member of members) all.add(member);
  }
}
