/** What a checkpoint has still to read of the files that a run names, and of those that it does not. */

import { displayName, type OpenFile } from '../../formats/bytes/open.js';
import { UserError } from '../../model/errors.js';
import { counted } from '../../model/text.js';
import type { SavedProgress, SourceProgress } from '../progress.js';
import type { SourceContext } from '../source.js';
import { isStillThere, type KnownFile, KnownFiles } from './known-files.js';

export function stoppedInside({ name }: KnownFile): string {
  return `an earlier run on this checkpoint stopped in the middle of ${displayName(name)}`;
}

/** Going on to later rows would make the rest of a half-read file late for good. True if one had to be given up. */
export function checkLeftBehind(
  { files, checkedFiles }: SourceProgress,
  resumed: readonly KnownFile[],
  context: SourceContext,
): boolean {
  let hasGivenUp = false;
  for (const known of files.filter((each) => each.status === 'reading' && !resumed.includes(each))) {
    if (known.bookmark === undefined && !checkedFiles.includes(known)) {
      context.warn(`an earlier run on this checkpoint ended before it evaluated ${displayName(known.name)}`);
      files.splice(files.indexOf(known), 1);
    } else if (isStillThere(known)) {
      throw new UserError(
        `${stoppedInside(known)}; name that file again, or move it away to give up its remaining rows`,
      );
    } else {
      context.warn(
        `${stoppedInside(known)}, which is gone or has changed; its remaining rows were not evaluated`,
      );
      known.status = 'abandoned';
    }
    hasGivenUp = true;
  }
  return hasGivenUp;
}

/** For a run on a pipe, followed files or the generator. */
export function refuseUnfinishedFiles(progress: SourceProgress, context: SourceContext): void {
  const [part] = progress.sorted?.parts ?? [];
  if (part !== undefined) throw new UserError(`${stoppedInside(part.known)}; run that command again first`);
  checkLeftBehind(progress, [], context);
}

/** The files that hold anything new, each with its record. */
export function unreadFiles(
  files: readonly OpenFile[],
  { progress, onSkipped }: SavedProgress,
  context: SourceContext,
): Map<OpenFile, KnownFile> {
  const records = new KnownFiles(progress.files);
  const unread = new Map<OpenFile, KnownFile>();
  const taken = new Set<KnownFile | undefined>();
  const skipped: string[] = [];
  for (const file of files) {
    const name = displayName(file.name);
    const found = records.find(file);
    const isTaken = found !== undefined && taken.has(found);
    if (found?.size === file.size && (found.status === 'done' || isTaken)) {
      const isPending = progress.sorted?.parts.some(({ known }) => known === found);
      const alias = found.name === file.name ? '' : ` as ${displayName(found.name)}`;
      if (isPending) continue;
      onSkipped(found);
      const isListed = file.foundIn === undefined || alias !== '';
      if (isListed) context.notice(`${name} has already been read${alias}, and is skipped`);
      else skipped.push(name);
    } else if (found?.size === file.size) unread.set(file, Object.assign(found, { status: 'reading' }));
    else {
      const start = isTaken ? undefined : found;
      if (start?.bookmark !== undefined)
        context.notice(`${name} has grown, and is continued at line ${start.bookmark.position.line}`);
      unread.set(file, records.add(file, start, 'reading'));
    }
    taken.add(unread.get(file));
  }
  if (skipped.length === 1) context.notice(`${skipped[0]} has already been read, and is skipped`);
  else if (skipped.length > 1)
    context.notice(
      `${skipped[0]} and ${counted(skipped.length - 1, 'more file')} have already been read, and are skipped`,
    );
  return unread;
}
