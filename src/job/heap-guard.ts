import { UserError } from '../model/errors.js';
import { lazyPackage } from '../model/lazy.js';
import { counted, formatCount } from '../model/text.js';
import type { Pipeline } from './pipeline.js';

const v8 = lazyPackage<typeof import('node:v8')>('node:v8');
const vm = lazyPackage<typeof import('node:vm')>('node:vm');

const MIB = 1024 * 1024;
/** The part of the heap's limit that only short-lived objects may use. */
const YOUNG_BYTES = 48 * MIB;
/** What is left must hold one more batch, a table that doubles, and a snapshot. */
const LOOK_FROM = 0.75;
const FULL_FROM = 0.65;
/** Of the memory for arrays, what is left must hold one that grows. */
const ARRAYS_FULL_FROM = 0.6;
/** Only to name what holds the most. */
const USUAL_BYTES = { heldRow: 250, rememberedRow: 120 };

export class HeapFull extends UserError {}

function oldLimit(): number {
  return v8().getHeapStatistics().heap_size_limit - YOUNG_BYTES;
}

function oldShare(): number {
  const spaces = v8()
    .getHeapSpaceStatistics()
    .filter((space) => !space.space_name.startsWith('new_'));
  const used = spaces.reduce((sum, space) => sum + space.space_used_size, 0);
  return used / oldLimit();
}

function collectGarbage(): void {
  v8().setFlagsFromString('--expose-gc');
  vm().runInNewContext('gc')();
}

/** V8 lets garbage grow to three times what is alive before it collects. For a long run this is enough. */
export function collectSooner(): void {
  v8().setFlagsFromString('--heap-growing-percent=50');
}

/** Ends a run whose state nears the heap's limit, while there is still room to end it well. */
export function guardHeap({ engine, gate }: Pipeline): void {
  // Rule files keep most of their state in arrays outside the heap, which may take as much again.
  const arrayLimit = ARRAYS_FULL_FROM * engine.mostArrayBytes;
  if (engine.arrayBytes < Math.min(oldLimit(), arrayLimit)) {
    if (oldShare() < LOOK_FROM) return;
    collectGarbage();
    if (oldShare() < FULL_FROM) return;
  }
  const [held, remembered] = [gate?.held.size ?? 0, gate?.duplicates?.size ?? 0];
  const holders = [
    ...engine.loads.map(({ id, keys, bytes }) => ({
      bytes,
      what: `the rule ${id} holds state for ${counted(keys, 'key')}`,
      advice: 'shorten its windows, narrow it with where',
    })),
    {
      bytes: USUAL_BYTES.heldRow * held,
      what: `${counted(held, 'row')} are held`,
      advice: 'lower --max-delay',
    },
    {
      bytes: USUAL_BYTES.rememberedRow * remembered,
      what: `--dedupe remembers ${counted(remembered, 'row')}`,
      advice: 'lower --dedupe-for',
    },
  ];
  const { what, advice } = holders.reduce((most, holder) => (holder.bytes > most.bytes ? holder : most));
  if (engine.arrayBytes >= arrayLimit)
    throw new HeapFull(
      `memory is nearly used up: ${what}, and the state of rule files may take ` +
        `${formatCount(Math.round(arrayLimit / MIB))} MB; ${advice}, or move to Flink (fraudctl flink)`,
    );
  const limitMb = Math.round(oldLimit() / MIB);
  throw new HeapFull(
    `memory is nearly used up: ${what}, and the heap's limit is ${formatCount(limitMb)} MB; ${advice}, ` +
      `raise the limit with NODE_OPTIONS=--max-old-space-size=${2 * limitMb}, or move to Flink (fraudctl flink)`,
  );
}
