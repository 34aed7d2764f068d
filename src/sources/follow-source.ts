import { setTimeout } from 'node:timers/promises';
import { hasShrunk } from '../formats/bytes/open.js';
import type { Input } from '../formats/input.js';
import { noteRead } from '../model/files-read.js';
import { FollowedFile } from './files/followed-file.js';
import type { GrowingFile } from './files/growing-file.js';
import { KnownFiles } from './files/known-files.js';
import { refuseUnfinishedFiles } from './files/unread-files.js';
import type { Readers } from './reading/readers.js';
import { schemaOf } from './schema-of.js';
import type { SourceContext, SourceSettings } from './source.js';
import { PAUSE, type Stage, StagedSource } from './staged-source.js';

const POLL_EVERY_MS = 50;

/** A file may be truncated while it is read. The next look at it then finds that out, and says what was lost. */
async function unlessShrunk<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (hasShrunk(error)) return undefined;
    throw error;
  }
}

/** Follows files in rounds. Each round merges the lines that they have gained. */
export class FollowSource extends StagedSource {
  constructor(
    private readonly names: readonly string[],
    private readonly settings: SourceSettings,
    context: SourceContext,
    readers: Readers,
  ) {
    super(context, readers);
    for (const name of names) noteRead(name);
  }

  protected override async pollStage(): Promise<boolean> {
    return (await unlessShrunk(super.pollStage())) ?? false;
  }

  protected async *read(): AsyncGenerator<Stage> {
    const { context, readers, saved } = this;
    const known = new KnownFiles(saved?.progress.files);
    const files = [...new Set(this.names)].map((name) => new FollowedFile(name, { context, readers, known }));
    for (let round = 0; !this.stopper.signal.aborted; round++) {
      const grown: GrowingFile[] = [];
      for (const file of files) grown.push(...((await unlessShrunk(file.poll())) ?? []));
      const inputs = files.flatMap(({ input }) => input ?? []);
      if (inputs.length > (this.schema?.inputs.length ?? 0)) this.schema = schemaOf(inputs);
      if (round === 0) {
        if (saved !== undefined) refuseUnfinishedFiles(saved.progress, context);
        this.hasLostRows = files.some(({ hasLostRows }) => hasLostRows);
        context.requestSnapshot?.();
        yield PAUSE;
      }
      if (grown.length > 0) yield this.roundOf(grown);
      else if (files.some(({ hasNewFile }) => hasNewFile)) yield PAUSE;
      else await setTimeout(POLL_EVERY_MS);
    }
  }

  private roundOf(grown: readonly GrowingFile[]): Stage {
    return {
      splits: grown.map(({ input, known }) =>
        this.readers.split(input as Input, known.bookmark, { grows: true }),
      ),
      byTime: this.settings.clock === 'virtual',
      save(bookmarks) {
        for (const [index, { known }] of grown.entries()) known.bookmark = bookmarks[index];
      },
    };
  }
}
