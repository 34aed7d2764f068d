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

export class HeapFull extends UserError {}

function oldShare(): number {
  const spaces = v8()
    .getHeapSpaceStatistics()
    .filter((space) => !space.space_name.startsWith('new_'));
  const used = spaces.reduce((sum, space) => sum + space.space_used_size, 0);
  return used / (v8().getHeapStatistics().heap_size_limit - YOUNG_BYTES);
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
export function guardHeap({ evaluator, gate }: Pipeline): void {
  if (oldShare() < LOOK_FROM) return;
  collectGarbage();
  if (oldShare() < FULL_FROM) return;
  const holders = [
    ...evaluator.operators.map(({ id, state }) => ({
      count: Math.max(0, ...[...state.tables.values()].map(({ byKey }) => byKey.size)),
      what: (count: number) => `the rule ${id} holds state for ${counted(count, 'key')}`,
      advice: 'shorten its windows, narrow it with where',
    })),
    {
      count: gate?.held.size ?? 0,
      what: (count: number) => `${counted(count, 'row')} are held`,
      advice: 'lower --max-delay',
    },
    {
      count: gate?.duplicates?.size ?? 0,
      what: (count: number) => `--dedupe remembers ${counted(count, 'row')}`,
      advice: 'lower --dedupe-for',
    },
  ];
  const { count, what, advice } = holders.reduce((most, holder) =>
    holder.count > most.count ? holder : most,
  );
  const limitMb = Math.round((v8().getHeapStatistics().heap_size_limit - YOUNG_BYTES) / MIB);
  throw new HeapFull(
    `memory is nearly used up: ${what(count)}, and the heap's limit is ${formatCount(limitMb)} MB; ${advice}, ` +
      `raise the limit with NODE_OPTIONS=--max-old-space-size=${2 * limitMb}, or move to Flink (fraudctl flink)`,
  );
}
