import { asProcessFunction } from '../../runtime/co-process.js';
import type {
  Key,
  KeyedCoProcessFunction,
  KeyedProcessFunction,
  OutputTag,
} from '../../runtime/functions.js';
import type { Sink } from './endpoints.js';
import type { Graph, KeyedOutlet, Outlet, ProcessStep, SourceStep } from './graph.js';

export class Stream<T> {
  constructor(
    protected readonly graph: Graph,
    protected readonly outlet: Outlet,
  ) {}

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
