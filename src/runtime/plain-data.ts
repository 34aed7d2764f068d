import type { StateChunk } from './snapshot.js';

const PLAIN_CLASSES = ['Object', 'Array', 'Map', 'Set', 'Date', 'RegExp'];

/** The name of a class that has an instance somewhere in the value. */
function classIn(value: unknown): string | undefined {
  // A set visits what is added to it while it is gone through, and each member once.
  const objects = new Set([value]);
  for (const item of objects) {
    if (typeof item !== 'object' || item === null || ArrayBuffer.isView(item)) continue;
    const name = Object.getPrototypeOf(item)?.constructor?.name;
    if (name !== undefined && !PLAIN_CLASSES.includes(name)) return name || 'class with no name';
    const members = item instanceof Map ? [...item].flat() : item instanceof Set ? item : Object.values(item);
    for (const member of members) if (typeof member === 'object') objects.add(member);
  }
  return undefined;
}

/** A snapshot gives an instance of a class back without its methods. This says so, once for each state. */
export class ClassWarnings {
  private readonly told = new Set<string>();

  constructor(private readonly warn: (text: string) => void) {}

  check(chunk: StateChunk): void {
    if (chunk.type !== 'state') return;
    const state = `the state "${chunk.name}" of ${chunk.id}`;
    const name = this.told.has(state) ? undefined : classIn(chunk.values);
    if (name === undefined) return;
    this.told.add(state);
    this.warn(
      `${state} holds a ${name}, which a snapshot gives back without its methods; keep plain data in state`,
    );
  }
}
