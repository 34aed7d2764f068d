import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { run } from '../../src/job/run.js';
import { alertFormat } from '../../src/output/alert-format.js';
import { folderWith } from '../support/cli.js';
import { csvOf, settingsFor } from '../support/run.js';
import { disk, mendDisk } from './failing-disk.js';

vi.mock('node:fs', async (original) => (await import('./failing-disk.js')).failingFs(await original()));

async function detect(folder, names) {
  const checkpoint = { directory: join(folder, 'state'), everyMs: 0, drain: false };
  const settings = settingsFor(
    names.map((name) => join(folder, name)),
    { checkpoint, rejectsPath: join(folder, 'rejects'), maxDelayMs: 5000 },
  );
  await run(settings, {
    start({ open, memory }) {
      if (!memory.has('places')) memory.set('places', new Map());
      const format = alertFormat('json', { places: memory.get('places') });
      const sink = open(join(folder, 'out'));
      return { alert: (alert) => sink.write(format.line(alert)) };
    },
    notice() {},
    warn() {},
  });
  return ['out', 'rejects'].map((name) => readFileSync(join(folder, name), 'utf8'));
}

const draws = fc.sample(fc.tuple(fc.nat(5), fc.constantFrom(0.5, 0.5, 900, 900, 20, 'much')), {
  numRuns: 90,
  unbiased: true,
});
const ROWS = draws.map(([account, amount], index) => [`c${account}`, index >> 1, amount]);
// Files take turns, so each of their ends is a moment for a snapshot.
const inThirds = (rows) =>
  Object.fromEntries(
    [0, 1, 2].map((third) => [`${third}.csv`, csvOf(rows.slice(30 * third, 30 * third + 30))]),
  );

test.each([
  ['sorted', 'crash', inThirds(ROWS)],
  ['sorted', 'power cut', inThirds(ROWS)],
  ['sorted', 'full disk', inThirds(ROWS)],
  ['unsorted', 'crash', inThirds(ROWS.map((_, index) => ROWS[index ^ 2] ?? ROWS[index]))],
  ['unsorted', 'power cut', inThirds(ROWS.map((_, index) => ROWS[index ^ 2] ?? ROWS[index]))],
  ['unsorted', 'full disk', inThirds(ROWS.map((_, index) => ROWS[index ^ 2] ?? ROWS[index]))],
])(
  '%s files: after a %s at any write step, a second run leaves every line exactly once',
  async (_, fault, files) => {
    const { losePower } = await import('node:fs');
    // A snapshot is then due at every chance, so the steps are the same each time.
    vi.spyOn(performance, 'now').mockReturnValue(0);
    const folder = folderWith(files);
    const names = Object.keys(files);
    const reset = () => mendDisk({ isFull: fault === 'full disk' });
    const wipe = () => {
      for (const name of ['state', 'out', 'rejects'])
        rmSync(join(folder, name), { recursive: true, force: true });
    };
    reset();
    const expected = await detect(folder, names);
    const stepCount = disk.steps;
    expect(expected.map((text) => text.split('\n').length > 5)).toEqual([true, true]);
    let failures = 0;
    for (let fatalStep = 1; fatalStep <= stepCount + 10; fatalStep++) {
      wipe();
      reset();
      disk.fatalStep = fatalStep;
      await detect(folder, names).catch((error) => {
        expect(error.name).toBe('UserError');
        failures++;
      });
      if (fault === 'power cut') losePower();
      reset();
      expect(await detect(folder, names), `step ${fatalStep}`).toEqual(expected);
      expect(readdirSync(join(folder, 'state')).filter((name) => !name.startsWith('snapshot-'))).toEqual([]);
    }
    expect(failures).toBeGreaterThan(30);
  },
  180_000,
);
