import { closeSync, fstatSync, openSync } from 'node:fs';
import { displayName, type OpenFile } from '../../formats/bytes/open.js';
import { UserError } from '../../model/errors.js';
import { FileOrder } from '../order/file-order.js';
import type { Pipeline } from '../pipeline.js';
import { offerOf } from '../reading/needs.js';
import type { RunContext } from '../run-context.js';
import type { Checkpoint } from './checkpoint.js';
import { beginsWith, type KnownFile } from './known-files.js';
import { CheckpointedSort, type KnownPart } from './sorted-rows.js';

function isStillThere(known: KnownFile): boolean {
  let fd: number | undefined;
  try {
    fd = openSync(known.path, 'r');
    return beginsWith({ kind: 'file', name: known.path, fd, size: fstatSync(fd).size }, known);
  } catch {
    return false;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Going on to later rows would make the rest of a half-read file late for good. */
function checkLeftBehind(
  { client }: RunContext,
  checkpoint: Checkpoint,
  resumed: readonly KnownFile[],
): void {
  for (const known of checkpoint.files.all) {
    if (known.status !== 'reading' || resumed.includes(known)) continue;
    const fact = `an earlier run on this checkpoint stopped in the middle of ${displayName(known.name)}`;
    if (isStillThere(known))
      throw new UserError(`${fact}; name that file again, or move it away to give up its remaining rows`);
    client.warn(`${fact}, which is gone or has changed; its remaining rows were not evaluated`);
    known.status = 'abandoned';
  }
}

/** The files that hold anything new, each with its record. */
function recognise(
  { client }: RunContext,
  checkpoint: Checkpoint,
  files: readonly OpenFile[],
): Map<OpenFile, KnownFile> {
  const unread = new Map<OpenFile, KnownFile>();
  for (const file of files) {
    const name = displayName(file.name);
    const found = checkpoint.files.find(file);
    const isTaken = [...unread.values()].includes(found as KnownFile);
    if (found?.size === file.size && (found.status === 'done' || isTaken)) {
      const isPending = checkpoint.inputs.sorted?.parts.some(({ known }) => known === found);
      const alias = found.name === file.name ? '' : ` as ${displayName(found.name)}`;
      if (!isPending) client.notice(`${name} has already been read${alias}, and is skipped`);
    } else if (found?.size === file.size) unread.set(file, Object.assign(found, { status: 'reading' }));
    else {
      const start = isTaken ? undefined : found;
      if (start?.bookmark !== undefined)
        client.notice(`${name} has grown, and is continued at line ${start.bookmark.position.line}`);
      unread.set(file, checkpoint.files.add(file, start, 'reading'));
    }
  }
  return unread;
}

async function evaluateParts(
  context: RunContext,
  checkpoint: Checkpoint,
  pipeline: Pipeline,
  parts: readonly KnownPart[],
): Promise<void> {
  const { inputs } = checkpoint;
  const order = new FileOrder(context.readers, context.driver, pipeline);
  const byTime = context.settings.clock === 'virtual';
  if (byTime && !parts.every(({ known }) => inputs.checkedFiles.includes(known))) {
    if (!(await order.areSorted(parts))) {
      context.client.notice('the rows are not in time order, so they are sorted first');
      const sort = new CheckpointedSort(context, checkpoint, pipeline);
      await sort.sort(parts);
      return sort.evaluate();
    }
    inputs.checkedFiles = parts.map(({ known }) => known);
    await pipeline.flush();
    checkpoint.save(false);
  }
  const merge = order.merge(parts, byTime);
  checkpoint.noteProgress = () => {
    for (const [index, bookmark] of merge.bookmarks.entries()) parts[index].known.bookmark = bookmark;
  };
  await context.driver.drive(merge, pipeline);
  for (const { known } of parts) known.status = 'done';
  inputs.checkedFiles = [];
}

/** Evaluates what the checkpoint has not yet seen of these files. */
export async function resumeFiles(
  context: RunContext,
  checkpoint: Checkpoint,
  files: readonly OpenFile[],
): Promise<void> {
  const unread = recognise(context, checkpoint, files);
  checkLeftBehind(context, checkpoint, [...unread.values()]);
  const inputs = await context.driver.waitFor(context.readers.learn([...unread.keys()]));
  const parts = inputs.map((input): KnownPart => {
    const known = unread.get(input.source as OpenFile) as KnownFile;
    return { input, known, from: known.bookmark };
  });
  for (const known of unread.values()) if (!parts.some((part) => part.known === known)) known.status = 'done';

  const { saved, inputs: progress } = checkpoint;
  const goesOn = saved !== undefined && (inputs.length === 0 || progress.sorted !== undefined);
  const pipeline = context.startPipeline({ offer: goesOn ? saved.offer : offerOf(inputs), isLive: false });
  await finishSortedRows(context, checkpoint, pipeline, files);
  if (parts.length === 0) return;
  pipeline.useOffer(offerOf(inputs));
  context.warnOfCoarseTimes(inputs, pipeline);
  await evaluateParts(context, checkpoint, pipeline, parts);
}

async function finishSortedRows(
  context: RunContext,
  checkpoint: Checkpoint,
  pipeline: Pipeline,
  files: readonly OpenFile[],
): Promise<void> {
  if (checkpoint.inputs.sorted === undefined) return;
  const sort = new CheckpointedSort(context, checkpoint, pipeline);
  await sort.resume(checkpoint.inputs.sorted, files);
  await sort.evaluate();
}

/** For a run on a pipe, followed files or the generator. */
export function refuseUnfinishedFiles(
  context: RunContext,
  checkpoint: Checkpoint,
  resumed: readonly KnownFile[] = [],
): void {
  const [part] = checkpoint.inputs.sorted?.parts ?? [];
  if (part !== undefined) {
    throw new UserError(
      `an earlier run on this checkpoint stopped in the middle of ${displayName(part.known.name)}; run that command again first`,
    );
  }
  checkLeftBehind(context, checkpoint, resumed);
}
