import type {
  Collector,
  Key,
  KeyedProcessFunction,
  OutputTag,
  TimeDomain,
  TimerContext,
} from './functions.js';
import { KeyScope } from './key-scope.js';
import { StateStore } from './state-store.js';
import { blame } from './step-error.js';
import { type ProcessingClock, Timers } from './timers.js';
import type { Tracer } from './tracer.js';

/** How many times in a row one key's timer may set another once the input has ended. */
const MAX_TIMER_CHAIN_AT_END = 1000;

export interface OperatorSpec<K extends Key, In, Out> {
  /** Addresses the function's state, and names it in errors. */
  id: string;
  fn: KeyedProcessFunction<K, In, Out>;
  emit(value: Out, timestamp: number, key: K): void;
  emitSide(tagName: string, value: unknown, timestamp: number): void;
  tracer?: Tracer;
}

class OperatorContext<K extends Key, Out> implements TimerContext<K>, Collector<Out> {
  timestamp = Number.NEGATIVE_INFINITY;
  timeDomain: TimeDomain = 'event';
  endOfInput = false;
  readonly explaining: boolean;

  constructor(
    private readonly spec: Pick<OperatorSpec<K, never, Out>, 'emit' | 'emitSide'>,
    private readonly scope: KeyScope,
    readonly timerService: Timers,
  ) {
    this.explaining = scope.tracer !== undefined;
  }

  get currentKey(): K {
    return this.scope.key() as K;
  }

  collect(value: Out): void {
    this.spec.emit(value, this.timestamp, this.currentKey);
  }

  output<T>(tag: OutputTag<T>, value: T): void {
    if (typeof tag?.name !== 'string') throw new Error("output takes a tag first: new OutputTag('name')");
    this.spec.emitSide(tag.name, value, this.timestamp);
  }

  explain(text: string): void {
    this.scope.trace({ type: 'note', text });
  }
}

// An async method would resume under another key's state, and give wrong results without a sign.
function refusePromise(result: unknown): void {
  if (!(result instanceof Promise)) return;
  result.catch(() => {});
  throw new Error('open, processElement and onTimer must be synchronous; remove "async"');
}

/** Runs one function: puts a key in scope, then calls it with an element or a timer. */
export class KeyedOperator<K extends Key = Key, In = never, Out = unknown> {
  readonly id: string;
  readonly state: StateStore;
  readonly timers: Timers;
  /** Where the inputs' watermark stands. The function's own follows it, timer by timer. */
  inputWatermark = Number.NEGATIVE_INFINITY;
  private readonly fn: KeyedProcessFunction<K, In, Out>;
  private readonly scope: KeyScope;
  private readonly context: OperatorContext<K, Out>;
  private readonly chainLengthsAtEnd = new Map<Key, number>();

  constructor(spec: OperatorSpec<K, In, Out>, clock: ProcessingClock) {
    this.id = spec.id;
    this.fn = spec.fn;
    this.scope = new KeyScope(spec.tracer);
    this.state = new StateStore(this.scope);
    this.timers = new Timers(this.scope, clock);
    this.context = new OperatorContext(spec, this.scope, this.timers);
    try {
      refusePromise(this.fn.open?.(this.state));
    } catch (error) {
      throw blame(this.id, error);
    }
  }

  get timerCount(): number {
    return this.timers.processing.size + this.timers.event.size;
  }

  processElement(key: K, value: In, timestamp: number): void {
    const { context, scope } = this;
    scope.current = key;
    context.timestamp = timestamp;
    try {
      const result = this.fn.processElement(value, context, context);
      if (result !== undefined) refusePromise(result);
    } catch (error) {
      throw blame(this.id, error, key);
    }
    scope.current = undefined;
  }

  fireNextTimer(domain: TimeDomain, endOfInput: boolean): void {
    const { context, scope } = this;
    const queue = this.timers[domain];
    const { key, time } = queue.takeNext();
    const timersBefore = queue.size;
    scope.current = key;
    context.timestamp = time;
    context.timeDomain = domain;
    context.endOfInput = endOfInput;
    try {
      if (scope.tracer) scope.trace({ type: 'timer', action: 'fired', domain, time });
      if (!this.fn.onTimer) throw new Error('a timer fired, but the function has no onTimer');
      refusePromise(this.fn.onTimer(time, context, context));
      if (endOfInput && queue.size > timersBefore) this.refuseEndlessChain(key);
    } catch (error) {
      throw blame(this.id, error, key);
    }
    scope.current = undefined;
  }

  private refuseEndlessChain(key: Key): void {
    const length = (this.chainLengthsAtEnd.get(key) ?? 0) + 1;
    this.chainLengthsAtEnd.set(key, length);
    if (length > MAX_TIMER_CHAIN_AT_END) {
      throw new Error('onTimer keeps setting timers after the end of input; stop when context.endOfInput');
    }
  }
}
