import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { run } from '../../src/job/run.js';
import { alertFormat } from '../../src/output/alert-format.js';
import { folderWith } from '../support/cli.js';
import { csvOf, settingsFor } from '../support/run.js';

// Every change to the disk is a step. From the fatal step on, none succeeds: in a crash nothing is
// cleaned up and what was not synced is lost, and on a full disk only writing fails.
const disk = vi.hoisted(() => ({
  steps: 0,
  fatalStep: Number.POSITIVE_INFINITY,
  isFull: false,
  unsynced: new Map(),
}));

vi.mock('node:fs', async (original) => {
  const fs = await original();
  const paths = new Map();
  const fail = () => {
    throw Object.assign(new Error('the disk failed'), { code: disk.isFull ? 'ENOSPC' : 'EIO' });
  };
  const step =
    (action) =>
    (...args) =>
      ++disk.steps >= disk.fatalStep && !disk.isFull ? fail() : action(...args);
  return {
    ...fs,
    openSync(path, ...rest) {
      const fd = fs.openSync(path, ...rest);
      paths.set(fd, path);
      return fd;
    },
    writeSync(fd, bytes, offset) {
      if (!disk.unsynced.has(paths.get(fd))) disk.unsynced.set(paths.get(fd), fs.fstatSync(fd).size);
      if (++disk.steps < disk.fatalStep) return fs.writeSync(fd, bytes, offset);
      return disk.steps === disk.fatalStep && bytes.length > 1
        ? fs.writeSync(fd, bytes, offset, bytes.length >> 1)
        : fail();
    },
    fsyncSync: step((fd) => disk.unsynced.delete(paths.get(fd))),
    renameSync: step((from, to) => {
      fs.renameSync(from, to);
      if (disk.unsynced.has(from)) disk.unsynced.set(to, disk.unsynced.get(from));
      disk.unsynced.delete(from);
    }),
    ftruncateSync: step(fs.ftruncateSync),
    rmSync: (path, options) =>
      disk.fatalStep === Number.POSITIVE_INFINITY ? fs.rmSync(path, options) : step(fs.rmSync)(path, options),
    losePower() {
      for (const [path, size] of disk.unsynced) if (fs.existsSync(path)) fs.truncateSync(path, size);
    },
  };
});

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
    const reset = () => {
      Object.assign(disk, {
        steps: 0,
        fatalStep: Number.POSITIVE_INFINITY,
        isFull: fault === 'full disk',
        unsynced: new Map(),
      });
    };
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
