import type { Key } from '../../runtime/functions.js';
import type { KeyedOperator } from '../../runtime/keyed-operator.js';
import { KeyedRuntime } from '../../runtime/keyed-runtime.js';
import { blame } from '../../runtime/step-error.js';
import type { SinkContext } from './endpoints.js';
import type { KeyedOutlet, Outlet, ProcessStep, SinkStep, Step, Transform } from './graph.js';

type Receiver = (value: unknown, timestamp: number, key?: Key) => void;

function keyOf({ keyName, keyOf }: KeyedOutlet, value: unknown): Key {
  try {
    const key = keyOf(value);
    if (typeof key === 'string' || (typeof key === 'number' && !Number.isNaN(key))) return key;
    throw new Error(`a key must be a string or a number, not ${String(key)}`);
  } catch (error) {
    throw blame(keyName, error);
  }
}

function through({ kind, name, fn }: Transform, next: Receiver): Receiver {
  return (value, timestamp, key) => {
    let result: unknown;
    try {
      result = fn(value);
      if (result instanceof Promise) {
        result.catch(() => {});
        throw new Error(`the function of a ${kind} must be synchronous; remove "async"`);
      }
    } catch (error) {
      throw blame(name, error);
    }
    if (kind === 'map') next(result, timestamp, key);
    else if (result) next(value, timestamp, key);
  };
}

/** A job's functions and sinks, joined up on one runtime. Values for sinks wait until `writeOut`. */
export class Wiring {
  readonly runtime = new KeyedRuntime();
  readonly operators = new Map<ProcessStep, KeyedOperator<Key, unknown>>();
  /** Side outputs that nothing takes, as "step: tag", with their counts. */
  readonly untaken = new Map<string, number>();
  private readonly receivers = new Map<Step, Map<string | undefined, Receiver[]>>();
  private outbox: [SinkStep, unknown, SinkContext][] = [];

  constructor(steps: readonly Step[]) {
    for (const step of steps) {
      this.receivers.set(step, new Map());
      if (step.kind === 'process') this.addOperator(step);
      else if (step.kind === 'sink') {
        const from = step.input.step.name;
        this.listen(step.input, (value, timestamp, key) =>
          this.outbox.push([step, value, { timestamp, key, step: from }]),
        );
      }
    }
  }

  emit(step: Step, tag: string | undefined, value: unknown, timestamp: number, key?: Key): void {
    const receivers = this.receivers.get(step)?.get(tag) ?? [];
    for (const receive of receivers) receive(value, timestamp, key);
    if (receivers.length > 0 || tag === undefined) return;
    const name = `${step.name}: ${tag}`;
    this.untaken.set(name, (this.untaken.get(name) ?? 0) + 1);
  }

  /** Each function's watermark is the lowest of its inputs'. */
  advance(processingTime: number, watermarkOf: (source: Step) => number): void {
    for (const [{ inputs }, operator] of this.operators) {
      let lowest = Number.POSITIVE_INFINITY;
      for (const { step } of inputs) {
        lowest = Math.min(
          lowest,
          step.kind === 'source'
            ? watermarkOf(step)
            : (this.operators.get(step) as KeyedOperator).inputWatermark,
        );
      }
      operator.inputWatermark = lowest;
    }
    this.runtime.advance(processingTime);
  }

  async writeOut(): Promise<void> {
    const written = new Set<SinkStep>();
    let current: SinkStep | undefined;
    try {
      for (const [step, value, context] of this.outbox.splice(0)) {
        current = step;
        written.add(step);
        const result =
          typeof step.sink === 'function' ? step.sink(value, context) : step.sink.write(value, context);
        if (typeof (result as Promise<unknown> | undefined)?.then === 'function') await result;
      }
      for (current of written) if (typeof current.sink !== 'function') await current.sink.commit?.();
    } catch (error) {
      throw blame(current?.name ?? '', error);
    }
  }

  private listen({ step, tag, transforms = [] }: Outlet, last: Receiver): void {
    const receiver = transforms.reduceRight((next, transform) => through(transform, next), last);
    const byTag = this.receivers.get(step);
    byTag?.set(tag, [...(byTag.get(tag) ?? []), receiver]);
  }

  private addOperator(step: ProcessStep): void {
    const operator = this.runtime.add<Key, unknown, unknown>({
      id: step.name,
      fn: step.fn,
      emit: (value, timestamp, key) => this.emit(step, undefined, value, timestamp, key),
      emitSide: (tag, value, timestamp) => this.emit(step, tag, value, timestamp),
    });
    this.operators.set(step, operator);
    for (const [index, input] of step.inputs.entries()) {
      this.listen(input, (value, timestamp) =>
        operator.processElement(
          keyOf(input, value),
          step.inputs.length > 1 ? { input: index + 1, value } : value,
          timestamp,
        ),
      );
    }
  }
}
