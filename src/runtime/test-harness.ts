import { NO_FIELDS, type Transaction } from '../model/transaction.js';
import { asProcessFunction, type Either } from './co-process.js';
import type { Key, KeyedCoProcessFunction, KeyedProcessFunction, OutputTag } from './functions.js';
import type { KeyedOperator } from './keyed-operator.js';
import { KeyedRuntime } from './keyed-runtime.js';

type Origin = 'fields' | 'file' | 'line';

/** A transaction may leave out where it came from, and its other fields. */
type Element<In> =
  In | (Transaction extends In ? Omit<In, Origin> & Partial<Pick<Transaction, Origin>> : never);

/** What is filled in is not enumerable, so an output that holds the row still equals what the test wrote. */
function completed<In>(value: Element<In>): In {
  const row = value as Partial<Transaction> | null | undefined;
  const isRow = row?.constructor === Object && typeof row.accountId === 'string' && row.amount !== undefined;
  const lacking = isRow
    ? Object.entries({ fields: NO_FIELDS, file: 'test', line: 0 }).filter(([name]) => !(name in row))
    : [];
  if (lacking.length === 0) return value as In;
  const defaults = lacking.map(([name, blank]) => [
    name,
    { value: blank, writable: true, configurable: true },
  ]);
  return Object.defineProperties({ ...row }, Object.fromEntries(defaults)) as In;
}

/** Runs one function on the real runtime, synchronously. Processing time starts at 0. */
abstract class Harness<K extends Key, In, Out> {
  /** Everything collected so far. */
  readonly output: Out[] = [];
  private readonly sideOutputs = new Map<string, unknown[]>();
  private readonly runtime = new KeyedRuntime();
  private readonly operator: KeyedOperator<K, In, Out>;

  constructor(fn: KeyedProcessFunction<K, In, Out>) {
    this.operator = this.runtime.add({
      id: 'function under test',
      fn,
      emit: (value) => this.output.push(value),
      emitSide: (tagName, value) => this.sideValues(tagName).push(value),
    });
    this.runtime.advance(0);
  }

  /** One for each state name and key that holds something. */
  get stateCount(): number {
    return this.operator.state.entryCount;
  }

  get timerCount(): number {
    return this.operator.timerCount;
  }

  sideOutput<T>(tag: OutputTag<T>): T[] {
    return this.sideValues(tag.name) as T[];
  }

  setProcessingTime(time: number): void {
    this.runtime.advance(time);
  }

  /** Moves time as the virtual clock does before a row at `time`: the watermark goes to `time - 1`. */
  advanceTo(time: number): void {
    this.runtime.advanceInStep(time);
  }

  endInput(): void {
    this.runtime.endInput();
  }

  protected feed(key: K, value: In, timestamp: number = this.runtime.processingTime): void {
    this.operator.processElement(key, value, timestamp);
    this.runtime.advance(this.runtime.processingTime);
  }

  protected moveWatermark(watermark: number): void {
    this.operator.inputWatermark = Math.max(this.operator.inputWatermark, watermark);
    this.runtime.advance(this.runtime.processingTime);
  }

  private sideValues(tagName: string): unknown[] {
    const values = this.sideOutputs.get(tagName) ?? [];
    this.sideOutputs.set(tagName, values);
    return values;
  }
}

export class TestHarness<K extends Key, In, Out> extends Harness<K, In, Out> {
  constructor(
    fn: KeyedProcessFunction<K, In, Out>,
    private readonly keyOf: (value: In) => K,
  ) {
    super(fn);
  }

  /** Moves no time. The timestamp defaults to the processing time. */
  processElement(given: Element<In>, timestamp?: number): void {
    const value = completed<In>(given);
    this.feed(this.keyOf(value), value, timestamp);
  }

  processWatermark(watermark: number): void {
    this.moveWatermark(watermark);
  }
}

export class CoTestHarness<K extends Key, In1, In2, Out> extends Harness<K, Either<In1, In2>, Out> {
  private watermark1 = Number.NEGATIVE_INFINITY;
  private watermark2 = Number.NEGATIVE_INFINITY;

  constructor(
    fn: KeyedCoProcessFunction<K, In1, In2, Out>,
    private readonly keyOf1: (value: In1) => K,
    private readonly keyOf2: (value: In2) => K,
  ) {
    super(asProcessFunction(fn));
  }

  processElement1(given: Element<In1>, timestamp?: number): void {
    const value = completed<In1>(given);
    this.feed(this.keyOf1(value), { input: 1, value }, timestamp);
  }

  processElement2(given: Element<In2>, timestamp?: number): void {
    const value = completed<In2>(given);
    this.feed(this.keyOf2(value), { input: 2, value }, timestamp);
  }

  processWatermark1(watermark: number): void {
    this.watermark1 = Math.max(this.watermark1, watermark);
    this.moveWatermark(Math.min(this.watermark1, this.watermark2));
  }

  processWatermark2(watermark: number): void {
    this.watermark2 = Math.max(this.watermark2, watermark);
    this.moveWatermark(Math.min(this.watermark1, this.watermark2));
  }
}
