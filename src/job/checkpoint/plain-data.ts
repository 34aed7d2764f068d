const MAX_LOOKS = 200;
const PLAIN_CLASSES = ['Object', 'Array', 'Map', 'Set', 'Date', 'RegExp'];

/** The name of a class whose instances lie near the top of the value, and would come back without methods. */
export function classIn(value: unknown): string | undefined {
  const queue = [value];
  for (const item of queue) {
    if (typeof item !== 'object' || item === null || ArrayBuffer.isView(item)) continue;
    const name = Object.getPrototypeOf(item)?.constructor?.name;
    if (name !== undefined && !PLAIN_CLASSES.includes(name)) return name;
    const members =
      item instanceof Map || item instanceof Set || Array.isArray(item) ? item.values() : Object.values(item);
    for (const member of members) {
      if (queue.length >= MAX_LOOKS) break;
      queue.push(member);
    }
  }
  return undefined;
}
