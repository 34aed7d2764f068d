import { asProcessFunction } from '../../runtime/co-process.js';
import type {
  Key,
  KeyedCoProcessFunction,
  KeyedProcessFunction,
  OutputTag,
} from '../../runtime/functions.js';
import type { Sink } from './endpoints.js';
import type { Graph, KeyedOutlet, Outlet, ProcessStep, SourceStep, Transform } from './graph.js';

export class Stream<T> {
  constructor(
    protected readonly graph: Graph,
    protected readonly outlet: Outlet,
  ) {}

  /** Each result keeps the timestamp of its element. The name is for errors, and may be left out. */
  map<Out>(fn: (value: T) => Out): Stream<Out>;
  map<Out>(name: string, fn: (value: T) => Out): Stream<Out>;
  map(...given: unknown[]): Stream<unknown> {
    return this.transformed('map', given);
  }

  /** The elements that it drops still move time on. */
  filter<Kept extends T>(fn: (value: T) => value is Kept): Stream<Kept>;
  filter(fn: (value: T) => unknown): Stream<T>;
  filter<Kept extends T>(name: string, fn: (value: T) => value is Kept): Stream<Kept>;
  filter(name: string, fn: (value: T) => unknown): Stream<T>;
  filter(...given: unknown[]): Stream<T> {
    return this.transformed('filter', given);
  }

  keyBy<K extends Key>(name: string, keyOf: (value: T) => K): KeyedStream<K, T> {
    if (typeof keyOf !== 'function')
      throw new Error("keyBy takes a name and a function: keyBy('account', (row) => row.accountId)");
    return new KeyedStream(this.graph, {
      ...this.outlet,
      keyName: name,
      keyOf: keyOf as KeyedOutlet['keyOf'],
    });
  }

  /** What this stream's step sends to that tag. */
  sideOutput<S>(tag: OutputTag<S>): Stream<S> {
    return new Stream(this.graph, { step: this.outlet.step, tag: tag.name });
  }

  sink(name: string, sink: Sink<T>): void {
    this.graph.add({ kind: 'sink', name, sink: sink as Sink<unknown>, input: this.outlet });
  }

  private transformed<Out>(kind: Transform['kind'], given: readonly unknown[]): Stream<Out> {
    const [name, fn] = given.length === 1 ? [kind, given[0]] : given;
    if (typeof name !== 'string' || typeof fn !== 'function')
      throw new Error(`${kind} takes a function, after a name if you like: ${kind}('name', (value) => ...)`);
    const transforms = [...(this.outlet.transforms ?? []), { kind, name, fn: fn as Transform['fn'] }];
    return new Stream(this.graph, { ...this.outlet, transforms });
  }
}

export class SourceStream<T> extends Stream<T> {
  /** Holds elements for the source's `maxDelayMs`, and hands them on by time. Late ones go to the tag instead. */
  inTimeOrder(late?: OutputTag<T>): Stream<T> {
    (this.outlet.step as SourceStep).ordering = { lateTag: late?.name };
    return this;
  }
}

function addProcess<Out>(
  graph: Graph,
  name: string,
  fn: unknown,
  inputs: readonly KeyedOutlet[],
): Stream<Out> {
  if (typeof fn !== 'object' || fn === null)
    throw new Error("process takes a name and a function object: process('detector', new Detector())");
  return new Stream(graph, {
    step: graph.add({ kind: 'process', name, fn: fn as ProcessStep['fn'], inputs }),
  });
}

export class KeyedStream<K extends Key, T> {
  constructor(
    private readonly graph: Graph,
    private readonly outlet: KeyedOutlet,
  ) {}

  /** The name also addresses the function's state in a snapshot. */
  process<Out>(name: string, fn: KeyedProcessFunction<K, T, Out>): Stream<Out> {
    return addProcess(this.graph, name, fn, [this.outlet]);
  }

  connect<Other>(other: KeyedStream<K, Other>): ConnectedStreams<K, T, Other> {
    return new ConnectedStreams(this.graph, [this.outlet, other.outlet]);
  }
}

export class ConnectedStreams<K extends Key, In1, In2> {
  constructor(
    private readonly graph: Graph,
    private readonly inputs: readonly KeyedOutlet[],
  ) {}

  process<Out>(name: string, fn: KeyedCoProcessFunction<K, In1, In2, Out>): Stream<Out> {
    return addProcess(this.graph, name, fn && asProcessFunction(fn), this.inputs);
  }
}
