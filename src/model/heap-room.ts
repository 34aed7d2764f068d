/** How much room is left on the heap. V8 aborts when there is none, so whoever fills it must ask in time. */
import { UserError } from './errors.js';
import { lazyPackage } from './lazy.js';
import { MIB } from './limits.js';
import { formatCount } from './text.js';

const v8 = lazyPackage<typeof import('node:v8')>('node:v8');
const vm = lazyPackage<typeof import('node:vm')>('node:vm');

/** Shares of the heap's limit. The rest must hold one more batch, a table that doubles, and a snapshot. */
const LOOK_FROM = 0.75;
const FULL_FROM = 0.65;
const ENTRIES_A_LOOK = 8192;
/** What the sets and maps that are later made of the entries take, while they double. */
const INDEX_BYTES_AN_ENTRY = 80;
/** The most heap that one letter of a file can take, which is when its entries are only a few letters long. */
const MOST_BYTES_A_LETTER = 40;

/** How much garbage may gather between full collections, as a share of what is alive. */
const GARBAGE_SHARE = { least: 0.5, most: 3 };
const SMALL_HEAP_ROOM_BYTES = 128 * MIB;
const ADJUST_EVERY_MS = 10_000;

let limit: number | undefined;

/**
 * The most that long-lived objects may take. V8 reports it only together with the young generation, whose size
 * depends on its version and on the machine. So the flag is believed where there is one. With none, the limit is
 * large, and the young generation is less than a tenth of it.
 */
export function heapLimit(): number {
  if (limit !== undefined) return limit;
  const flags = `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
  const megabytes = Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1]);
  const whole = v8().getHeapStatistics().heap_size_limit;
  limit = megabytes > 0 ? Math.min(megabytes * MIB, whole) : 0.9 * whole;
  return limit;
}

/** The young generation counts too, since all of it may survive. */
function usedShare(): number {
  return v8().getHeapStatistics().used_heap_size / heapLimit();
}

/** Whether so many more bytes would leave too little room. */
export function isHeapFull(moreBytes: number = 0): boolean {
  const more = moreBytes / heapLimit();
  if (usedShare() + more < LOOK_FROM) return false;
  v8().setFlagsFromString('--expose-gc');
  vm().runInNewContext('gc')();
  return usedShare() + more >= FULL_FROM;
}

export function raiseLimitAdvice(neededBytes: number = 0): string {
  const megabytes = Math.round(heapLimit() / MIB);
  const enough = Math.max(2 * megabytes, Math.ceil(neededBytes / MIB));
  return `raise the heap's limit of ${formatCount(megabytes)} MB with NODE_OPTIONS=--max-old-space-size=${enough}`;
}

/** Throws unless the heap can take so many more bytes for a file of that length. */
export function needRoom(name: string, length: number, moreBytes: number): void {
  if (length < MIB || !isHeapFull(moreBytes)) return;
  const advice = raiseLimitAdvice(MOST_BYTES_A_LETTER * length);
  throw new UserError(`memory is nearly used up: ${name} does not fit; make it smaller, or ${advice}`);
}

/**
 * For reading a list, a table or labels into memory; `length` counts its bytes. Call the result at each entry: it throws
 * while there is still room to say so.
 */
export function heapWatch(name: string, length: () => number): () => void {
  let entries = 0;
  return () => {
    if (++entries % ENTRIES_A_LOOK === 0) needRoom(name, length(), INDEX_BYTES_AN_ENTRY * entries);
  };
}

function letGarbageGrowTo(share: number): void {
  v8().setFlagsFromString(`--heap-growing-percent=${Math.round(100 * share)}`);
}

/** V8 lets garbage grow to three times what is alive before it collects. For a long run half is enough. */
export function collectSooner(): void {
  letGarbageGrowTo(GARBAGE_SHARE.least);
}

/**
 * The same for a large heap. A small one would then be collected every few seconds, and each time hold answers up,
 * to save a few megabytes. So it keeps more room.
 */
export function collectSoonerIfLarge(): void {
  const adjust = (): void => {
    const share = SMALL_HEAP_ROOM_BYTES / v8().getHeapStatistics().used_heap_size;
    letGarbageGrowTo(Math.min(Math.max(share, GARBAGE_SHARE.least), GARBAGE_SHARE.most));
  };
  adjust();
  setInterval(adjust, ADJUST_EVERY_MS).unref();
}
