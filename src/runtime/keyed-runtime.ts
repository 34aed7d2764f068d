import type { Key, TimeDomain } from './functions.js';
import { KeyedOperator, type OperatorSpec } from './keyed-operator.js';
import type { ProcessingClock } from './timers.js';

/**
 * Moves time for a group of operators and fires their timers in one order: by time, then processing
 * before event time, then by operator as added, then by key. While a timer fires, time stands at that
 * timer, so what a function sees does not depend on how far time jumped.
 */
export class KeyedRuntime implements ProcessingClock {
  processingTime = Number.NEGATIVE_INFINITY;
  private operators: KeyedOperator[] = [];

  /** An operator must be added after those that feed it. */
  add<K extends Key, In, Out>(spec: OperatorSpec<K, In, Out>): KeyedOperator<K, In, Out> {
    const operator = new KeyedOperator(spec, this);
    this.operators.push(operator as unknown as KeyedOperator);
    return operator;
  }

  /** Its timers will never fire. */
  remove<K extends Key, In, Out>(operator: KeyedOperator<K, In, Out>): void {
    this.operators.splice(this.operators.indexOf(operator as unknown as KeyedOperator), 1);
  }

  /** Lets `action` run one function for one key, on copies of its state and timers. Time then goes back too. */
  tentatively<K extends Key, In, Out>(operator: KeyedOperator<K, In, Out>, key: K, action: () => void): void {
    const { operators, processingTime } = this;
    const { state, timers, inputWatermark } = operator;
    const { processing, event, watermark } = timers;
    const before = new Map([...state.tables.values()].map((table) => [table, table.byKey.get(key)]));
    try {
      for (const [{ byKey }, value] of before)
        if (value !== undefined) byKey.set(key, structuredClone(value));
      this.operators = [operator as unknown as KeyedOperator];
      Object.assign(timers, { processing: processing.copyOf(key), event: event.copyOf(key) });
      action();
    } finally {
      for (const table of state.tables.values()) {
        const value = before.get(table);
        if (value === undefined) table.byKey.delete(key);
        else table.byKey.set(key, value);
      }
      Object.assign(timers, { processing, event, watermark });
      operator.inputWatermark = inputWatermark;
      this.operators = operators;
      this.processingTime = processingTime;
    }
  }

  /** Moves both kinds of time as one, for operators whose rows come in time order. */
  advanceInStep(time: number): void {
    const { operators } = this;
    for (let index = 0; index < operators.length; index++) operators[index].inputWatermark = time - 1;
    this.advance(time);
  }

  /** The time at which `advanceInStep` would next fire a timer; `Infinity` if never. */
  nextDueTime(): number {
    let due = Number.POSITIVE_INFINITY;
    for (const { timers } of this.operators) {
      due = Math.min(due, timers.processing.nextTime, timers.event.nextTime + 1);
    }
    return due;
  }

  /** Fires what is due by `processingTime` and by each operator's `inputWatermark`. */
  advance(processingTime: number): void {
    const now = Math.max(processingTime, this.processingTime);
    while (this.fireEarliest(now));
    this.stepTo(now, Number.POSITIVE_INFINITY);
  }

  /** Fires every event timer. Processing timers that are not due never fire. */
  endInput(): void {
    this.advance(this.processingTime);
    for (const operator of this.operators) operator.inputWatermark = Number.POSITIVE_INFINITY;
    this.advance(this.processingTime);
  }

  private fireEarliest(now: number): boolean {
    const { operators } = this;
    let earliest: KeyedOperator | undefined;
    let domain: TimeDomain = 'event';
    let time = Number.POSITIVE_INFINITY;
    for (let index = 0; index < operators.length; index++) {
      const operator = operators[index];
      const processingDue = operator.timers.processing.nextTime;
      if (processingDue <= now && (processingDue < time || (processingDue === time && domain === 'event'))) {
        earliest = operator;
        domain = 'processing';
        time = processingDue;
      }
      const eventDue = operator.timers.event.nextTime;
      if (eventDue <= operator.inputWatermark && eventDue < time) {
        earliest = operator;
        domain = 'event';
        time = eventDue;
      }
    }
    if (earliest === undefined) return false;
    this.fire(earliest, domain, time, now);
    return true;
  }

  private fire(operator: KeyedOperator, domain: TimeDomain, time: number, now: number): void {
    const isEvent = domain === 'event';
    // The others stay just short of this time, so that what the timer emits is not late for them.
    this.stepTo(Math.min(now, isEvent ? time + 1 : time), time - 1);
    if (isEvent) operator.timers.watermark = Math.max(operator.timers.watermark, time);
    operator.fireNextTimer(domain, isEvent && operator.inputWatermark === Number.POSITIVE_INFINITY);
  }

  private stepTo(processingTime: number, watermarkLimit: number): void {
    const { operators } = this;
    if (processingTime > this.processingTime) this.processingTime = processingTime;
    for (let index = 0; index < operators.length; index++) {
      const { timers, inputWatermark } = operators[index];
      const watermark = Math.min(inputWatermark, watermarkLimit);
      if (watermark > timers.watermark) timers.watermark = watermark;
    }
  }
}
