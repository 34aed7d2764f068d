import type { Expression } from '../../language/tree.js';
import { formatDuration } from '../../model/duration.js';
import type { Transaction } from '../../model/transaction.js';
import type { StateChunk } from '../../runtime/snapshot.js';
import { type Detector, keyByAccount } from './detector.js';
import { SmallThenLarge, type SmallThenLargeOptions } from './small-then-large.js';

function amountUnder(limit: number): Expression {
  const text = `amount < ${limit}`;
  const place = { at: { file: 'the default rule', line: 1, column: 1, lineText: text }, text };
  const left: Expression = { type: 'field', name: 'amount', kind: 'number', ...place };
  const right: Expression = { type: 'literal', value: limit, kind: 'number', ...place };
  return { type: 'compare', operator: '<', left, right, kind: 'truth', ...place };
}

/** The saved timers were set for the limit of an earlier run, so they are set anew from the flags. */
function withLimit(chunk: StateChunk, withinMs: number | null): StateChunk[] {
  if (chunk.type !== 'state' || chunk.name !== 'flag') return [];
  if (withinMs === null) return [chunk];
  const { id, keys } = chunk;
  const values = (chunk.values as Transaction[]).map(({ timestamp }) => timestamp + withinMs);
  return [
    chunk,
    { ...chunk, name: 'timer', values },
    { id, keys, type: 'timers', domain: 'processing', values },
  ];
}

/** The rule that runs when no other is given. */
export function defaultDetector(options: Required<SmallThenLargeOptions>): Detector {
  const detector: Detector = {
    id: 'small-then-large',
    keyOf: keyByAccount,
    opensOn: amountUnder(options.small),
    adopt: (chunk) => withLimit(chunk, options.withinMs),
    createFunction: () => new SmallThenLarge(options),
  };
  if (options.withinMs === null) return detector;
  return {
    ...detector,
    shortestWindowMs: options.withinMs,
    timeLimit: {
      lifted: defaultDetector({ ...options, withinMs: null }),
      advice: `raise --within (now ${formatDuration(options.withinMs)}), or try --within off or --clock wall`,
    },
  };
}
