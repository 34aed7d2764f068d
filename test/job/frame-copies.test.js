import { expect, test } from 'vitest';
import { FrameCopies } from '../../src/job/checkpoint/frame-copies.js';

const MIB = 2 ** 20;

test('memory is prepared once for a snapshot, however the state grows meanwhile, and not again for its size', async () => {
  const copies = new FrameCopies();
  expect(copies.prepare(1000)).toBeUndefined();
  await expect(copies.prepare(MIB)).resolves.toBeUndefined();
  expect(copies.prepare(8 * MIB)).toBeUndefined();

  const frames = [Buffer.alloc(8 * MIB, 1), Buffer.from('last')];
  const copied = copies.of(frames);
  frames[0].fill(2);
  expect(copied[0].equals(Buffer.alloc(8 * MIB, 1))).toBe(true);
  expect(String(copied[1])).toBe('last');

  expect(copies.prepare(6 * MIB)).toBeUndefined();
  await expect(copies.prepare(12 * MIB)).resolves.toBeUndefined();
});
