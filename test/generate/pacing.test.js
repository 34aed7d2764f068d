import { expect, it } from 'vitest';
import { paced } from '../../src/generate/pacing.js';

function* naturals(count = Infinity) {
  for (let n = 0; n < count; n++) yield n;
}

/** Oversleeps, as real timers do. */
function fakeClock(oversleepMs) {
  let nowMs = 0;
  return {
    nowMs: () => nowMs,
    sleep: async (durationMs) => {
      nowMs += Math.max(0, durationMs) + oversleepMs;
    },
  };
}

it('does not let delays add up', async () => {
  const clock = fakeClock(7);
  const seen = [];
  for await (const batch of paced(naturals(100), 10, undefined, clock)) seen.push([batch, clock.nowMs()]);
  expect(seen).toEqual([...naturals(100)].map((n) => [[n], n === 0 ? 0 : n * 100 + 7]));
});

it('catches up in batches, and never sends a row early', async () => {
  const clock = fakeClock(250);
  const batches = [];
  for await (const batch of paced(naturals(50), 10, undefined, clock)) {
    expect(batch.at(-1) * 100).toBeLessThanOrEqual(clock.nowMs());
    batches.push(batch);
  }
  expect(batches.flat()).toEqual([...naturals(50)]);
  expect(batches[1]).toEqual([1, 2, 3]);
});

it.each([0.0001, Infinity])('ends when the signal fires, at %d rows a second', async (rate) => {
  const stop = new AbortController();
  const batches = [];
  for await (const batch of paced(naturals(), rate, stop.signal)) {
    batches.push(batch);
    setImmediate(() => stop.abort());
  }
  expect(batches).toHaveLength(1);
});
