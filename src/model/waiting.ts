/** Node turns a timeout of more than 24 days into one of 1 ms. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** Real time, or a test's stand-in for it. */
export interface WallClock {
  now(): number;
  /** Calls `wake` once, at that time or earlier. Returns a function that cancels it. */
  wakeAt(time: number, wake: () => void): () => void;
}

function systemClock(keepsProcessAlive: boolean): WallClock {
  return {
    now: () => Date.now(),
    wakeAt(time, wake) {
      const timer = setTimeout(wake, Math.min(Math.max(Math.ceil(time - Date.now()), 1), LONGEST_TIMEOUT_MS));
      if (!keepsProcessAlive) timer.unref();
      return () => clearTimeout(timer);
    },
  };
}

export const SYSTEM_CLOCK = systemClock(true);
/** For work beside a program's own, which ends when that does. */
export const BACKGROUND_CLOCK = systemClock(false);

/** False if the time ran out first. Rejects if the promise does in that time. */
export function settlesWithin(promise: Promise<unknown>, timeoutMs: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, Math.min(timeoutMs, LONGEST_TIMEOUT_MS), false);
    promise.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}

/** Lets a loop sleep until a deadline, or until anybody has news for it. */
export class Alarm {
  private hasRung = false;
  private wake: (() => void) | undefined;

  constructor(private readonly clock: WallClock = SYSTEM_CLOCK) {}

  readonly ring = (): void => {
    this.hasRung = true;
    this.wake?.();
  };

  /** Returns at once if it has rung since the last sleep. */
  async sleep(timeoutMs: number): Promise<void> {
    if (!this.hasRung) {
      const woken = new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      const { clock } = this;
      const cancel =
        timeoutMs < Number.POSITIVE_INFINITY ? clock.wakeAt(clock.now() + timeoutMs, this.ring) : undefined;
      await woken;
      cancel?.();
    }
    this.hasRung = false;
    this.wake = undefined;
  }
}
