import { setImmediate, setTimeout } from 'node:timers/promises';
import { SECOND_MS } from '../model/duration.js';

const MAX_BATCH_ROWS = 1024;
/** Node turns a timeout of more than 24 days into one of 1 ms. */
const MAX_SLEEP_MS = 3600 * SECOND_MS;

interface PacingClock {
  nowMs(): number;
  /** Returns early, without an error, once the signal fires. */
  sleep(durationMs: number, signal?: AbortSignal): Promise<void>;
}

const REAL_CLOCK: PacingClock = {
  nowMs: () => performance.now(),
  async sleep(durationMs, signal) {
    if (durationMs <= 0) return setImmediate();
    try {
      await setTimeout(Math.min(Math.ceil(durationMs), MAX_SLEEP_MS), undefined, { signal });
    } catch (error) {
      if (!signal?.aborted) throw error;
    }
  },
};

/**
 * Hands rows out in batches, row n at n / rowsPerSecond seconds from the start, so that delays never
 * add up. `Infinity` means as fast as they are taken.
 */
export async function* paced<Row>(
  rows: Iterable<Row>,
  rowsPerSecond: number,
  signal?: AbortSignal,
  clock: PacingClock = REAL_CLOCK,
): AsyncGenerator<Row[]> {
  const startMs = clock.nowMs();
  let nowMs = startMs;
  let batch: Row[] = [];
  let taken = 0;
  for (const row of rows) {
    const dueMs = startMs + (taken++ * SECOND_MS) / rowsPerSecond;
    while (dueMs > nowMs || batch.length === MAX_BATCH_ROWS) {
      if (batch.length > 0) yield batch;
      batch = [];
      // It sleeps even when it is behind, since only a turn of the event loop lets a signal in.
      await clock.sleep(dueMs - clock.nowMs(), signal);
      if (signal?.aborted) return;
      nowMs = clock.nowMs();
    }
    if (signal?.aborted) return;
    batch.push(row);
  }
  if (batch.length > 0) yield batch;
}
