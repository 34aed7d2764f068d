import type { OpenInput } from '../formats/bytes/open.js';
import { refuseUnfinishedFiles } from './files/unread-files.js';
import type { Readers } from './reading/readers.js';
import { schemaOf } from './schema-of.js';
import type { SourceContext } from './source.js';
import { PAUSE, type Stage, StagedSource } from './staged-source.js';

/** Rows as they come. On the wall clock there may be several pipes, and files among them, which are read in turn. */
export class PipeSource extends StagedSource {
  constructor(
    private readonly pipes: readonly OpenInput[],
    context: SourceContext,
    readers: Readers,
  ) {
    super(context, readers);
    this.isPipe = true;
    this.isReplayable = context.skipsRepeats ?? false;
  }

  protected async *read(): AsyncGenerator<Stage> {
    const { context, readers, saved } = this;
    if (saved !== undefined) refuseUnfinishedFiles(saved.progress, context);
    readers.prepareFor(this.pipes);
    context.requestSnapshot?.();
    // With the columns that a checkpoint remembers, its timers can fire before any input has come.
    yield PAUSE;
    const inputs = await readers.learn(this.pipes);
    this.schema = schemaOf(inputs);
    yield { splits: inputs.map((input) => readers.split(input)) };
  }
}
