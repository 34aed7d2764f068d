import type { ListState, MapState, ValueState } from './state.js';

/** Keys are compared by value, so `1` and `'1'` are two keys. */
export type Key = string | number;

export type TimeDomain = 'processing' | 'event';

/** Names a side output. Two tags of one name are one stream. */
export class OutputTag<T> {
  /** Never set: it ties the tag to the type of its values. */
  declare readonly valueType?: T;

  constructor(readonly name: string) {}
}

export interface Collector<T> {
  collect(value: T): void;
}

/** Timers belong to the current key. One key and time has one timer in each domain. */
export interface TimerService {
  currentProcessingTime(): number;
  /** `-Infinity` until time has moved. */
  currentWatermark(): number;
  registerProcessingTimeTimer(time: number): void;
  deleteProcessingTimeTimer(time: number): void;
  registerEventTimeTimer(time: number): void;
  deleteEventTimeTimer(time: number): void;
}

/** Declares state by name. The handles always read and write the current key's value. */
export interface OpenContext {
  /** `fraudctl replay` shows what `describe` makes of a value, in its place. */
  valueState<T>(name: string, describe?: (value: T) => unknown): ValueState<T>;
  mapState<K extends Key, V>(name: string): MapState<K, V>;
  listState<T>(name: string): ListState<T>;
}

/** Valid during one call only: the runtime reuses it. */
export interface ProcessContext<K extends Key = string> {
  readonly currentKey: K;
  /** The element's time, or the timer's, in milliseconds. */
  readonly timestamp: number;
  readonly timerService: TimerService;
  output<T>(tag: OutputTag<T>, value: T): void;
  /** Whether anybody reads `explain`, so that its text need not be built for nothing. */
  readonly explaining: boolean;
  /** Adds a line to the timeline of `fraudctl replay`. */
  explain(text: string): void;
}

export interface TimerContext<K extends Key = string> extends ProcessContext<K> {
  readonly timeDomain: TimeDomain;
  /** True when the input ended before the watermark reached this timer. */
  readonly endOfInput: boolean;
}

interface KeyedFunction<K extends Key, Out> {
  open?(context: OpenContext): void;
  onTimer?(timestamp: number, context: TimerContext<K>, out: Collector<Out>): void;
}

/** All methods are synchronous. Whatever must outlive a call belongs in state, as plain data. */
export interface KeyedProcessFunction<K extends Key, In, Out> extends KeyedFunction<K, Out> {
  processElement(value: In, context: ProcessContext<K>, out: Collector<Out>): void;
}

/** Takes two streams, with shared state and timers. Its watermark is the lower of theirs. */
export interface KeyedCoProcessFunction<K extends Key, In1, In2, Out> extends KeyedFunction<K, Out> {
  processElement1(value: In1, context: ProcessContext<K>, out: Collector<Out>): void;
  processElement2(value: In2, context: ProcessContext<K>, out: Collector<Out>): void;
}
