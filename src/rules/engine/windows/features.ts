/** Joins a feature's expressions to the window or the period total that aggregates them. */

import type { Compiler } from '../../../engine/expressions/compiler.js';
import { type Frame, fieldOf } from '../../../engine/expressions/frame.js';
import type { LabelLookup } from '../../../engine/label-lookup.js';
import type { Feature, Value } from '../../../language/tree.js';
import { DelayedWindow } from './delayed-window.js';
import { DistinctWindow } from './distinct-window.js';
import { FoldWindow } from './fold-window.js';
import { FOLDS, type Fold } from './folds.js';
import { LatestWindow } from './latest-window.js';
import type { Window } from './window.js';

/** What a row brings to a feature; undefined if it does not count. */
type Sampler<Sample = Value> = (frame: Frame) => Sample | undefined;

export interface SlidingFeature {
  readonly sample: Sampler<unknown>;
  readonly window: Window<unknown, unknown>;
  /** How long after its time a row stops counting. */
  readonly reachMs: number;
  readonly current: boolean;
}

export interface PeriodFeature {
  readonly sample: Sampler;
  /** A null state is an empty period. Returns the state to keep. */
  add(state: unknown, value: Value): unknown;
  read(state: unknown): Value;
}

function sampler({ aggregate, of, where }: Feature, compiler: Compiler): Sampler {
  const value = of ? compiler.value(of) : () => 1;
  const skipsNulls = aggregate !== 'previous';
  const sample: Sampler = skipsNulls ? (frame) => value(frame) ?? undefined : value;
  if (where === null) return sample;
  const counts = compiler.condition(where);
  return (frame) => (counts(frame) ? sample(frame) : undefined);
}

function windowFor({ aggregate }: Feature): Window {
  if (aggregate === 'distinct') return new DistinctWindow();
  return aggregate === 'previous' ? new LatestWindow() : new FoldWindow(FOLDS[aggregate]);
}

/** `lookup` is given if the feature reads labels that come from a file. */
export function slidingFeature(feature: Feature, compiler: Compiler, lookup?: LabelLookup): SlidingFeature {
  const { overMs, delayMs, current } = feature;
  const span = { reachMs: overMs + delayMs, current };
  const sample = sampler(feature, compiler);
  const window = windowFor(feature);
  if (delayMs === 0) return { sample, window, ...span };
  if (!lookup) return { sample, window: new DelayedWindow<Value>(window, overMs, (value) => value), ...span };

  // The label is not known yet, so both outcomes wait. That is much less to keep than the row.
  type Undecided = [id: string | null, ifFraud: Value | undefined, ifGenuine: Value | undefined];
  const sampleBoth: Sampler<Undecided> = (frame) => {
    frame.assumedLabel = 1;
    const ifFraud = sample(frame);
    frame.assumedLabel = 0;
    const ifGenuine = sample(frame);
    frame.assumedLabel = null;
    if (ifFraud === undefined && ifGenuine === undefined) return undefined;
    return [fieldOf(frame.row, lookup.idColumn), ifFraud, ifGenuine];
  };
  const settle = ([id, ifFraud, ifGenuine]: Undecided): Value | undefined =>
    id !== null && lookup.isFraud(id) ? ifFraud : ifGenuine;
  return { sample: sampleBoth, window: new DelayedWindow(window, overMs, settle), ...span };
}

export function periodFeature(feature: Feature, compiler: Compiler): PeriodFeature {
  const sample = sampler(feature, compiler);
  if (feature.aggregate !== 'distinct') {
    return { sample, ...runningTotal(FOLDS[feature.aggregate as keyof typeof FOLDS]) };
  }
  return {
    sample,
    add: (values: Set<Value> | null, value) => (values ?? new Set()).add(value),
    read: (values: Set<Value> | null) => values?.size ?? 0,
  };
}

/** Nothing leaves a period, so its state is a count and one summary. */
function runningTotal(fold: Fold): Pick<PeriodFeature, 'add' | 'read'> {
  const one = [0.5, 0.5];
  return {
    add(state: number[] | null, value) {
      const cells = state ?? [0, 0.5, 0.5];
      if (state === null) fold.seed(cells, 1, value as number);
      else {
        fold.seed(one, 0, value as number);
        fold.merge(cells, 1, cells[0], one, 0, 1);
      }
      cells[0]++;
      return cells;
    },
    read: (cells: number[] | null) => (cells === null ? fold.empty : fold.result(cells, 1, cells[0])),
  };
}
