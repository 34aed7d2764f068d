import type { Key, KeyedProcessFunction } from '../../runtime/functions.js';
import type { Sink, Source } from './endpoints.js';

export interface SourceOptions<T> {
  /** In milliseconds. Default: the element's `timestamp`. The wall clock does not ask. */
  timestamp?: (value: T) => number;
  /** How far the watermark stays behind the greatest timestamp. Default: 0. */
  maxDelayMs?: number;
}

export interface SourceStep {
  readonly kind: 'source';
  readonly name: string;
  readonly source: Source<unknown>;
  readonly options: SourceOptions<unknown>;
  ordering?: { readonly lateTag: string | undefined };
}

/** A `map` or a `filter`. It has no state, so it is part of the way between two steps. */
export interface Transform {
  readonly kind: 'map' | 'filter';
  readonly name: string;
  readonly fn: (value: unknown) => unknown;
}

/** A step's main output, or one of its side outputs. */
export interface Outlet {
  readonly step: SourceStep | ProcessStep;
  readonly tag?: string;
  readonly transforms?: readonly Transform[];
}

export interface KeyedOutlet extends Outlet {
  readonly keyName: string;
  readonly keyOf: (value: unknown) => Key;
}

export interface ProcessStep {
  readonly kind: 'process';
  readonly name: string;
  /** With two inputs, it takes each element wrapped with its input's number. */
  readonly fn: KeyedProcessFunction<Key, unknown, unknown>;
  readonly inputs: readonly KeyedOutlet[];
}

export interface SinkStep {
  readonly kind: 'sink';
  readonly name: string;
  readonly sink: Sink<unknown>;
  readonly input: Outlet;
}

export type Step = SourceStep | ProcessStep | SinkStep;

/** A job's steps, each after those that feed it. */
export class Graph {
  readonly steps: Step[] = [];
  isSealed = false;

  add<S extends Step>(step: S): S {
    if (this.isSealed) throw new Error(`cannot add "${step.name}": the job has already been started`);
    if (typeof step.name !== 'string' || step.name === '')
      throw new Error(`a ${step.kind} takes its name first`);
    if (this.steps.some(({ name }) => name === step.name)) {
      throw new Error(`two steps are named "${step.name}"; names address state, so give each its own`);
    }
    const inputs = step.kind === 'process' ? step.inputs : [];
    if (inputs.some((input) => !this.steps.includes(input.step)))
      throw new Error(`"${step.name}" joins streams of two jobs`);
    this.steps.push(step);
    return step;
  }
}
