/** Node turns a timeout of more than 24 days into one of 1 ms. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** Real time, or a test's stand-in for it. */
export interface WallClock {
  now(): number;
  /** Calls `wake` once, at that time or earlier. Returns a function that cancels it. */
  wakeAt(time: number, wake: () => void): () => void;
}

export const SYSTEM_CLOCK: WallClock = {
  now: () => Date.now(),
  wakeAt(time, wake) {
    const timer = setTimeout(wake, Math.min(Math.max(time - Date.now(), 1), LONGEST_TIMEOUT_MS));
    return () => clearTimeout(timer);
  },
};
