/** Which earlier snapshots a checkpoint keeps, and the advice that leads back to them. */
import { existsSync } from 'node:fs';
import { formatDuration } from '../../model/duration.js';
import { counted, listOf, shellWord } from '../../model/text.js';
import type { OutputStart, RestorePoint } from './contents.js';

const KEPT_RUNS = 3;
const KEPT_LOSSES = 5;

export function rollbackCommand(directory: string, snapshot?: number): string {
  return `fraudctl state rollback ${shellWord(directory)}${snapshot === undefined ? '' : ` --to ${snapshot}`}`;
}

/** For a file that a later run has opened. The earliest start counts, unless the file has been replaced since. */
export function addStart(outputs: RestorePoint['outputs'], path: string, start: OutputStart): void {
  if (!outputs.has(path)) outputs.set(path, start);
  else if (start.wasReplaced || start.hidesLines) outputs.set(path, { ...start, hidesLines: true });
}

function joined(earlier: RestorePoint, later: RestorePoint): RestorePoint {
  const outputs = new Map(earlier.outputs);
  for (const [path, start] of later.outputs) addStart(outputs, path, start);
  const inputs = [...new Set([...earlier.inputs, ...later.inputs])];
  const earliestLate = Math.min(earlier.earliestLate, later.earliestLate);
  return { ...earlier, outputs, inputs, earliestLate, areFiles: earlier.areFiles && later.areFiles };
}

/** Drops restore points. Each is merged into the kept one before it, since a rollback to that undoes its runs too. */
export function keepPoints(
  points: readonly RestorePoint[],
  isKept: (point: RestorePoint) => boolean,
): RestorePoint[] {
  const kept: RestorePoint[] = [];
  for (const point of points) {
    if (isKept(point)) kept.push(point);
    else if (kept.length > 0) kept.push(joined(kept.pop() as RestorePoint, point));
  }
  return kept;
}

export function trimPoints(points: readonly RestorePoint[]): RestorePoint[] {
  const beforeLoss = points.filter(({ precedesLoss }) => precedesLoss).slice(-KEPT_LOSSES);
  return keepPoints(
    points,
    (point) => points.slice(-KEPT_RUNS).includes(point) || beforeLoss.includes(point),
  );
}

/** For the late rows of the last point's run. With `isUndone`, the checkpoint has not kept that run. */
export function lateAdvice(
  directory: string,
  points: readonly RestorePoint[],
  isUndone: boolean,
): string | undefined {
  const { late, areFiles } = points.at(-1) ?? {};
  if (late === undefined || !areFiles) return undefined;
  const rollback = (times: number): string =>
    `run "${rollbackCommand(directory)}" ${['once', 'twice'][times - 1] ?? `${times} times`}, and then`;
  const asLate = `${isUndone ? 'run' : rollback(1)} this command with --late evaluate`;
  const fact = `${counted(late.rows, 'row')} came before the time that an earlier run had reached`;
  // The runs that are undone may have had late rows of their own.
  const first = points.findLastIndex(({ watermark }, index) =>
    points.slice(index).every(({ earliestLate }) => watermark <= earliestLate),
  );
  const undone = points.slice(first);
  if (first < 0 || !undone.every((point) => point.areFiles))
    return `${fact}; to take them as happening now, ${asLate}`;
  const names = undone.flatMap(({ inputs }) => inputs);
  const files = [...new Set(names)];
  const missing = files.filter(
    (name) => names.indexOf(name) !== names.lastIndexOf(name) || !existsSync(name),
  );
  const fetch =
    missing.length === 0
      ? ''
      : `, and on what ${listOf(missing, 'and')} held before, which you must fetch again first`;
  return (
    `${fact}. To evaluate them in order, ${rollback(undone.length - Number(isUndone))} this command on ${files.map(shellWord).join(' ')} together${fetch}. ` +
    `To take them as happening now, ${asLate}. Files may overlap this much if every run has --max-delay ${formatDuration(late.delayMs)}. ` +
    'A row that is in two files counts twice, unless all runs that read them have --dedupe with a column of ids'
  );
}
