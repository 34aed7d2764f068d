import { Heap, type HeapItem } from '../model/heap.js';
import type { Key } from './functions.js';
import { KeyTable } from './key-table.js';

interface Timer extends HeapItem {
  readonly key: Key;
  readonly time: number;
}

// Ties go by key, not by age, so that the order depends on nothing that a restore could lose.
function firesFirst(a: Timer, b: Timer): boolean {
  if (a.time !== b.time) return a.time < b.time;
  return typeof a.key === typeof b.key ? a.key < b.key : typeof a.key === 'number';
}

/** The timers of one function in one time domain. */
export class TimerQueue {
  /** `Infinity` when there is no timer. */
  nextTime = Number.POSITIVE_INFINITY;
  private readonly heap = new Heap<Timer>(firesFirst);
  // Most keys have a single timer, which then needs no Map of its own.
  private readonly byKey = new KeyTable<Timer | Map<number, Timer>>();

  get size(): number {
    return this.heap.size;
  }

  *entries(): Generator<[Key, number]> {
    for (const { key, time } of this.heap.all()) yield [key, time];
  }

  /** A new queue that has this key's timers alone. */
  copyOf(key: Key): TimerQueue {
    const copy = new TimerQueue();
    const own = this.byKey.get(key);
    for (const time of own instanceof Map ? own.keys() : own ? [own.time] : []) copy.add(key, time);
    return copy;
  }

  /** False if that timer was already set. */
  add(key: Key, time: number): boolean {
    const existing = this.byKey.get(key);
    if (existing instanceof Map ? existing.has(time) : existing?.time === time) return false;
    const timer: Timer = { key, time, heapIndex: 0 };
    if (existing === undefined) this.byKey.set(key, timer);
    else if (existing instanceof Map) existing.set(time, timer);
    else this.byKey.set(key, new Map([[existing.time, existing]]).set(time, timer));
    this.heap.push(timer);
    if (time < this.nextTime) this.nextTime = time;
    return true;
  }

  /** False if there was no such timer. */
  delete(key: Key, time: number): boolean {
    const existing = this.byKey.get(key);
    const timer = existing instanceof Map ? existing.get(time) : existing;
    if (timer?.time !== time) return false;
    if (existing instanceof Map && existing.size > 1) existing.delete(time);
    else this.byKey.delete(key);
    this.heap.remove(timer);
    this.nextTime = this.heap.peek()?.time ?? Number.POSITIVE_INFINITY;
    return true;
  }

  /** Removes the earliest timer. The queue must not be empty. */
  takeNext(): Timer {
    const timer = this.heap.peek() as Timer;
    this.delete(timer.key, timer.time);
    return timer;
  }
}
