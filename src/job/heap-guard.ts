import type { Engine } from '../engine/engine.js';
import { isFeatureId } from '../engine/snapshot/state-layout.js';
import { UserError } from '../model/errors.js';
import { heapLimit, isHeapFull, raiseLimitAdvice } from '../model/heap-room.js';
import { MIB } from '../model/limits.js';
import { counted, formatCount } from '../model/text.js';
import type { Intake } from './order/intake.js';

/** The memory for arrays counts as full from this share on, since the rest must hold an array that grows. */
const ARRAYS_FULL_FROM = 0.6;
/** Only to name what holds the most. */
const USUAL_BYTES = { heldRow: 250, rememberedRow: 120 };

export class HeapFull extends UserError {}

/** Ends a run whose state nears the heap's limit, while there is still room to end it well. */
export function guardHeap(engine: Engine, intake: Intake | undefined): void {
  // Rule files keep most of their state in arrays outside the heap, which may take as much again.
  const arrayLimit = ARRAYS_FULL_FROM * engine.mostArrayBytes;
  if (engine.arrayBytes < Math.min(heapLimit(), arrayLimit) && !isHeapFull()) return;
  const [held, remembered] = [intake?.order.held.size ?? 0, intake?.duplicates?.size ?? 0];
  const holders = [
    ...engine.loads.map(({ id, keys, bytes }) => ({
      bytes,
      what: `the ${isFeatureId(id) ? id : `rule ${id}`} holds state for ${counted(keys, 'key')}`,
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
  throw new HeapFull(
    `memory is nearly used up: ${what}; ${advice}, move to Flink (fraudctl flink), or ${raiseLimitAdvice()}`,
  );
}
