import { existsSync } from 'node:fs';
import type { CheckpointDirectory } from '../job/checkpoint/directory.js';
import type { Snapshot } from '../job/checkpoint/snapshot-codec.js';
import { stillHolds } from '../job/checkpoint/written-outputs.js';
import { setAside } from '../job/writing/leftover.js';
import { UserError } from '../model/errors.js';
import { shellWord } from '../model/text.js';
import { isStillThere } from '../sources/files/known-files.js';
import { timeOrNull } from './info.js';

export interface Rollback {
  /** What the undone runs had read. */
  readonly inputs: readonly string[];
  /** False if any of that was a pipe, a followed file or the generator. */
  readonly areFiles: boolean;
  readonly moved: readonly { readonly from: string; readonly to: string; readonly lines: number }[];
  /** Null once the checkpoint is empty. */
  readonly streamTime: string | null;
  readonly rollbacksLeft: number;
}

/** Goes back to the last restore point. The lines move first, so a kill in between loses none, and it can be run again. */
export function rollBack(
  directory: CheckpointDirectory,
  { header }: Snapshot,
  warn: (text: string) => void,
): Rollback {
  const point = header.restorePoints.at(-1);
  if (point === undefined) {
    throw new UserError(
      `${directory.path} keeps no earlier snapshot to go back to; restore it from a backup, or read all the files again into a new folder`,
    );
  }
  const target = point.snapshot === 0 ? undefined : directory.readRestorePoint(point.snapshot);
  const moved = [...point.outputs].flatMap(([path, start]) => {
    const end = header.outputs.get(path);
    if (end === undefined) return [];
    const isIntact = stillHolds(path, start) && stillHolds(path, end);
    if (!isIntact && end.length > start.length)
      warn(
        `${path} was moved or changed, so the undone lines stay where they are now, and reading their rows again repeats them`,
      );
    const aside = isIntact && existsSync(path) ? setAside(path, start.length, 'rolled-back') : undefined;
    return aside ? { from: path, to: aside.path, lines: aside.lines } : [];
  });
  if ([...point.outputs.values()].some(({ hidesLines }) => hidesLines))
    warn(
      'an output file was moved away between the undone runs; its lines stay there, and reading their rows again repeats them',
    );
  for (const name of point.areFiles ? point.inputs : []) {
    const known = header.inputs.files.findLast((each) => each.name === name);
    if (known !== undefined && !isStillThere(known))
      warn(`${name} is gone or has other rows now; fetch the old one to read it again`);
  }
  directory.goBackTo(point.snapshot);
  return {
    inputs: point.inputs,
    areFiles: point.areFiles,
    moved,
    streamTime: timeOrNull(target?.streamTime.greatest ?? Number.NaN),
    rollbacksLeft: target?.restorePoints.length ?? 0,
  };
}

/** Goes back over as many restore points as it takes to reach that snapshot. */
export function rollBackTo(
  directory: CheckpointDirectory,
  snapshot: number,
  warn: (text: string) => void,
): Rollback {
  const newest = directory.read() as Snapshot;
  if (!newest.header.restorePoints.some((point) => point.snapshot === snapshot))
    throw new UserError(
      `${directory.path} has no restore point ${snapshot}; "fraudctl state info ${shellWord(directory.path)}" lists those that it keeps`,
    );
  const steps = [rollBack(directory, newest, warn)];
  while (directory.current > snapshot) steps.push(rollBack(directory, directory.read() as Snapshot, warn));
  return {
    ...steps[steps.length - 1],
    inputs: [...new Set(steps.toReversed().flatMap(({ inputs }) => inputs))],
    areFiles: steps.every(({ areFiles }) => areFiles),
    moved: steps.flatMap(({ moved }) => moved),
  };
}
