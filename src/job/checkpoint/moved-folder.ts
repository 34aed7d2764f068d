import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import type { Header } from './contents.js';

/**
 * A job's folder may be moved or copied, with its checkpoint, inputs and outputs. This points the header at the
 * files that lie where they did, as seen from the checkpoint. Returns the old place, if it was another.
 */
export function followMove(
  { directory: before, inputs, outputs, restorePoints }: Header,
  path: string,
): string | undefined {
  const now = resolve(path);
  if (before === undefined || before === now) return undefined;
  const moved = (file: string): string => {
    const there = resolve(now, relative(before, file));
    return existsSync(there) ? there : file;
  };
  for (const known of inputs.files) known.path = moved(known.path);
  for (const byPath of [outputs, ...restorePoints.map((point) => point.outputs)] as Map<string, unknown>[]) {
    const entries = [...byPath];
    byPath.clear();
    for (const [file, mark] of entries) byPath.set(moved(file), mark);
  }
  return before;
}
