import { displayName, type OpenInput } from '../formats/bytes/open.js';
import { FileSource } from './file-source.js';
import { refuseUnfinishedFiles } from './files/unread-files.js';
import type { SourceProgress } from './progress.js';
import { schemaOf } from './schema-of.js';
import { PAUSE, type Stage } from './staged-source.js';

/**
 * Rows as they come. On the wall clock there may be several pipes, and files among them, which are read in turn.
 * A pipe that turns out to hold an archive, a workbook or Parquet is read as files are.
 */
export class PipeSource extends FileSource {
  override isLive = true;
  override isPipe = true;
  override isReplayable = this.context.skipsRepeats ?? false;

  protected override async *read(): AsyncGenerator<Stage> {
    const { context, readers, saved } = this;
    if (saved !== undefined) {
      if (this.mayResume(saved.progress) && (await this.turnsIntoFiles())) return yield* super.read();
      refuseUnfinishedFiles(saved.progress, context);
    }
    context.requestSnapshot?.();
    // With the columns that a checkpoint remembers, its timers can fire before any input has come.
    yield PAUSE;
    if (await this.turnsIntoFiles()) return yield* super.read();
    readers.prepareFor(this.inputs);
    const inputs = await readers.learn(this.inputs);
    this.schema = schemaOf(inputs);
    yield { splits: inputs.map((input) => readers.split(input)) };
  }

  /** Whether an earlier run stopped inside what one of these pipes had brought. */
  private mayResume(progress: SourceProgress): boolean {
    const unfinished = [
      ...progress.files.filter(({ status }) => status === 'reading'),
      ...(progress.sorted?.parts.map(({ known }) => known) ?? []),
    ];
    const cameFrom = ({ name }: OpenInput): boolean =>
      unfinished.some((known) => known.name === name || known.name.startsWith(`${displayName(name)}/`));
    return this.inputs.some(cameFrom);
  }

  private async turnsIntoFiles(): Promise<boolean> {
    const inputs: OpenInput[] = [];
    for (const input of this.inputs) inputs.push(...(await this.expanded(input)));
    this.inputs = inputs;
    if (inputs.some(({ kind }) => kind === 'pipe')) return false;
    this.isLive = false;
    this.isPipe = false;
    this.isReplayable = true;
    return true;
  }
}
