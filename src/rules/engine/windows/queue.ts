/** A first-in, first-out queue as plain data. `Array.shift` would copy a long array at every call. */
export type Queue<T> = [head: number, ...items: T[]];

const HEAD = 0;
const FIRST_ITEM = 1;

export function queueOf<T>(items: readonly T[]): Queue<T> {
  // Unlike a spread, concat leaves no spare room, and most queues stay short.
  return ([FIRST_ITEM] as unknown[]).concat(items) as Queue<T>;
}

export function sizeOf(queue: Queue<unknown>): number {
  return queue.length - queue[HEAD];
}

/** The array index of the first item. */
export function startOf(queue: Queue<unknown>): number {
  return queue[HEAD];
}

export function itemAt<T>(queue: Queue<T>, index: number): T {
  return queue[queue[HEAD] + index] as T;
}

export function itemsIn<T>(queue: Queue<T>): T[] {
  return queue.slice(queue[HEAD]) as T[];
}

export function dropFirst(queue: Queue<unknown>, count: number): void {
  queue[HEAD] += count;
  const dropped = queue[HEAD] - FIRST_ITEM;
  if (dropped < sizeOf(queue)) return;
  for (let index = queue[HEAD]; index < queue.length; index++) queue[index - dropped] = queue[index];
  queue.length -= dropped;
  queue[HEAD] = FIRST_ITEM;
}
