import { setImmediate } from 'node:timers/promises';
import { Alarm, type WallClock } from '../model/waiting.js';

/** Signals get in only when the event loop turns. */
const TURN_EVERY_MS = 10;

/** What the loop drives: a command's run, or a job of the library. */
export interface Task {
  /** Waits until `step` has something to do. False at the end. It may be pending while `rest` is called. */
  poll(): Promise<boolean>;
  /** Evaluates what has come. It is synchronous, so nothing is ever half done when the task rests. */
  step(): void;
  /** Fires timers, writes output and takes snapshots. Returns how long until it needs to do so again. */
  rest(): Promise<number>;
}

/** The one loop. A task rests after every step, before it polls again, so a slow output slows the input. */
export class RunLoop {
  private readonly alarm: Alarm;

  constructor(
    private readonly signal: AbortSignal | undefined,
    clock?: WallClock,
  ) {
    this.alarm = new Alarm(clock);
  }

  /** Makes the task rest again soon. */
  readonly wake = (): void => this.alarm.ring();

  /** False if the signal has stopped it. */
  async run(task: Task): Promise<boolean> {
    this.signal?.addEventListener('abort', this.wake);
    try {
      return await this.loop(task);
    } finally {
      this.signal?.removeEventListener('abort', this.wake);
    }
  }

  private async loop(task: Task): Promise<boolean> {
    let polling: Promise<boolean> | undefined;
    let hasPolled = false;
    const onPolled = (): void => {
      hasPolled = true;
      this.wake();
    };
    for (let lastTurn = performance.now(); ; ) {
      if (performance.now() - lastTurn > TURN_EVERY_MS) {
        await setImmediate();
        lastTurn = performance.now();
      }
      const sleepMs = await task.rest();
      if (this.signal?.aborted) return false;
      if (polling === undefined) {
        polling = task.poll();
        polling.then(onPolled, onPolled);
      }
      await this.alarm.sleep(sleepMs);
      if (!hasPolled) continue;
      if (!(await polling)) return true;
      [polling, hasPolled] = [undefined, false];
      task.step();
    }
  }
}
