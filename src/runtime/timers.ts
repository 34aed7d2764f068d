import type { TimeDomain, TimerService } from './functions.js';
import type { KeyScope } from './key-scope.js';
import { TimerQueue } from './timer-queue.js';

export interface ProcessingClock {
  readonly processingTime: number;
}

/** The timer service of one function. */
export class Timers implements TimerService {
  processing = new TimerQueue();
  event = new TimerQueue();
  watermark = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly scope: KeyScope,
    private readonly clock: ProcessingClock,
  ) {}

  currentProcessingTime(): number {
    return this.clock.processingTime;
  }

  currentWatermark(): number {
    return this.watermark;
  }

  registerProcessingTimeTimer(time: number): void {
    this.register(this.processing, 'processing', time);
  }

  deleteProcessingTimeTimer(time: number): void {
    this.delete(this.processing, 'processing', time);
  }

  registerEventTimeTimer(time: number): void {
    this.register(this.event, 'event', time);
  }

  deleteEventTimeTimer(time: number): void {
    this.delete(this.event, 'event', time);
  }

  private register(queue: TimerQueue, domain: TimeDomain, time: number): void {
    if (!Number.isFinite(time)) {
      throw new Error(`a timer's time must be a finite number of milliseconds, not ${String(time)}`);
    }
    if (queue.add(this.scope.key(), time) && this.scope.tracer) {
      this.scope.trace({ type: 'timer', action: 'set', domain, time });
    }
  }

  private delete(queue: TimerQueue, domain: TimeDomain, time: number): void {
    if (queue.delete(this.scope.key(), time) && this.scope.tracer) {
      this.scope.trace({ type: 'timer', action: 'deleted', domain, time });
    }
  }
}
