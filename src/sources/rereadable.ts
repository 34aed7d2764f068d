import { statSync } from 'node:fs';
import { closeInput, type OpenFile, openInput, pipeBytes, STANDARD_INPUT } from '../formats/bytes/open.js';
import { spool } from '../formats/bytes/scratch.js';
import type { SourceChoice } from './source.js';

function mayBePipe(name: string): boolean {
  try {
    const stats = name === STANDARD_INPUT ? undefined : statSync(name);
    return !stats?.isFile() && !stats?.isDirectory();
  } catch {
    // The error is reported when the run opens the input.
    return false;
  }
}

/** The same source, for a command that reads it several times. Pipes are copied to temporary files. */
export async function rereadable(source: SourceChoice): Promise<SourceChoice> {
  if (source.kind === 'kafka') return { ...source, sharedEnds: [] };
  if (source.kind !== 'files') return source;
  const copies = new Map<string, OpenFile>();
  for (const name of new Set(source.names.filter(mayBePipe))) {
    const input = await openInput(name);
    if (input.kind === 'pipe') copies.set(name, { ...(await spool(pipeBytes(input), name)), isKept: true });
    closeInput(input);
  }
  return { ...source, copies };
}
