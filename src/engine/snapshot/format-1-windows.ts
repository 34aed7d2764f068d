/** Reads one key's sliding windows as checkpoint format 1 had them. */
import type { Aggregate, Value } from '../../language/tree.js';
import { STALE_SUMMARY } from '../windows/fold-window.js';
import { NULL_SAMPLE } from '../windows/window.js';
import type { Entry } from './entry-writer.js';
import type { FeatureLayout } from './state-layout.js';

export interface OldFeature extends FeatureLayout {
  /** A count with no window of its own was the size of this feature's; -1 for none. */
  readonly host: number;
}

/** The index of the first item, and then the items. */
export type OldQueue<T> = readonly [head: number, ...items: T[]];

/** Undefined did not count. */
type LabelOutcomes = readonly [id: string | null, ifFraud: Value | undefined, ifGenuine: Value | undefined];

interface Sample {
  readonly time: number;
  readonly value: Value | LabelOutcomes;
  /** Set for an entry in a fold's front part. */
  readonly summary?: readonly number[];
}

const MICROS = 1e6;
const SUMMARY_WIDTHS: Partial<Record<Aggregate, number>> = {
  count: 0,
  sum: 2,
  avg: 2,
  min: 1,
  max: 1,
  stddev: 2,
};

export function itemsOfQueue<T>(queue: OldQueue<T> | null): T[] {
  return queue === null ? [] : (queue.slice(queue[0]) as T[]);
}

function samplesOfQueue(queue: OldQueue<unknown>): Sample[] {
  const items = itemsOfQueue(queue);
  return Array.from(
    { length: items.length / 2 },
    (_, at) => ({ time: items[2 * at], value: items[2 * at + 1] }) as Sample,
  );
}

/**
 * The cells are where the entries begin and end, how many are in the front part, the back part's summary, and the
 * entries. Each is a time and a summary: in the front part of itself and the rest of that part, and in the back
 * part of itself alone.
 */
function samplesOfFold(aggregate: Aggregate, cells: readonly number[]): Sample[] {
  const [head, end, frontCount] = cells;
  const stride = 1 + (SUMMARY_WIDTHS[aggregate] as number);
  return Array.from({ length: (end - head) / stride }, (_, index) => {
    const at = head + stride * index;
    const [time, ...summary] = cells.slice(at, at + stride);
    const later = frontCount - index - 1;
    const rest = later > 0 ? cells.slice(at + stride + 1, at + 2 * stride) : [0, 0];
    return {
      time,
      value: valueOfFold(aggregate, summary, rest, Math.max(later, 0)),
      summary: later >= 0 ? summary : undefined,
    };
  });
}

/** `rest` is the summary of the `later` values that `summary` covers beside this one. */
function valueOfFold(
  aggregate: Aggregate,
  summary: readonly number[],
  rest: readonly number[],
  later: number,
): number {
  if (aggregate === 'count') return 1;
  if (aggregate === 'sum' || aggregate === 'avg')
    return summary[0] - rest[0] + (summary[1] - rest[1]) / MICROS;
  // This may be off in its last digits. The summary goes along with it, and is what the window reads.
  if (aggregate === 'stddev') return summary[0] + later * (summary[0] - rest[0]);
  // The later values stay for longer, so their extreme does as well as the entry's own value.
  return summary[0];
}

function samplesOf(aggregate: Aggregate, state: unknown): Sample[] {
  if (state === null) return [];
  const parts = state as unknown[];
  if (aggregate === 'previous') return [{ time: parts[0] as number, value: parts[1] as Value }];
  return aggregate === 'distinct'
    ? samplesOfQueue(parts[0] as OldQueue<unknown>)
    : samplesOfFold(aggregate, state as number[]);
}

/** How to make entries of the feature at `index`, given the states of all the features of a key. */
export function entriesOfWindow(
  features: readonly OldFeature[],
  index: number,
  now: number,
): { width: number; entriesOf(slot: number, states: readonly unknown[]): Entry[] } {
  const { aggregate, definition, host } = features[index];
  const [, , , overMs, delayMs, , awaitsLabels] = JSON.parse(definition);
  const edge = now - overMs - delayMs;
  const logged = (value: Value | undefined): Value =>
    value === undefined ? null : value === null && delayMs > 0 ? NULL_SAMPLE : value;
  const valuesOf = ({ value }: Sample): Value[] => {
    if (!awaitsLabels) return aggregate === 'count' ? [] : [logged(value as Value)];
    const [id, ifFraud, ifGenuine] = (Array.isArray(value) ? value : [null, value, value]) as LabelOutcomes;
    return [id, logged(ifFraud), logged(ifGenuine)];
  };
  const allSamples = (states: readonly unknown[]): Sample[] => {
    const state = states[index];
    if (state === null) return host < 0 ? [] : samplesOf(features[host].aggregate, states[host]);
    if (delayMs === 0) return samplesOf(aggregate, state);
    const [waiting, window] = state as [OldQueue<unknown>, unknown];
    return samplesOf(aggregate, window).concat(samplesOfQueue(waiting));
  };
  return {
    width: (awaitsLabels ? 3 : aggregate === 'count' ? 0 : 1) + (aggregate === 'stddev' ? 2 : 0),
    entriesOf(slot, states) {
      const samples = allSamples(states);
      const isStale = samples.some(({ time, summary }) => time <= edge && summary === undefined);
      return samples
        .filter(({ time }) => time > edge)
        .map((sample) => {
          const mark = isStale && sample.time <= now - delayMs ? STALE_SUMMARY : null;
          const summary = aggregate === 'stddev' ? (sample.summary ?? [mark, null]) : [];
          return { slot, time: sample.time, values: [...valuesOf(sample), ...summary] };
        });
    },
  };
}
