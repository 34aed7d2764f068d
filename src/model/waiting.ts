/** Node turns a timeout of more than 24 days into one of 1 ms. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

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

  readonly ring = (): void => {
    this.hasRung = true;
    this.wake?.();
  };

  /** Returns at once if it has rung since the last sleep. */
  async sleep(timeoutMs: number): Promise<void> {
    if (!this.hasRung) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        if (timeoutMs < Number.POSITIVE_INFINITY) {
          timer = setTimeout(resolve, Math.min(Math.max(Math.ceil(timeoutMs), 1), LONGEST_TIMEOUT_MS));
        }
      });
      clearTimeout(timer);
    }
    this.hasRung = false;
    this.wake = undefined;
  }
}
