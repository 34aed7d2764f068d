import { displayName, type OpenFile, type OpenInput, type OpenPipe } from '../formats/bytes/open.js';
import { expandPipe } from '../formats/containers/open-inputs.js';
import type { KnownFile } from './files/known-files.js';
import { openOptions } from './files/opening.js';
import { repeatedFileWarnings } from './files/repeated-files.js';
import { checkLeftBehind, unreadFiles } from './files/unread-files.js';
import type { SourceProgress } from './progress.js';
import type { Readers } from './reading/readers.js';
import { schemaOf } from './schema-of.js';
import { type FilePart, FileSorter } from './sorting/file-sorter.js';
import { Trend } from './sorting/trend.js';
import type { SourceContext, SourceSettings } from './source.js';
import { PAUSE, type Stage, StagedSource } from './staged-source.js';

/** Finished files as one stream in time order. They are merged if each is in order, and otherwise sorted. */
export class FileSource extends StagedSource {
  override isLive = false;
  private readonly sorter: FileSorter;
  private readonly byTime: boolean;

  constructor(
    protected inputs: readonly OpenInput[],
    private readonly settings: SourceSettings,
    context: SourceContext,
    readers: Readers,
  ) {
    super(context, readers);
    this.sorter = new FileSorter(context, readers);
    this.byTime = settings.clock === 'virtual';
  }

  override snapshot(): SourceProgress | undefined {
    return this.sorter.isSorting ? undefined : super.snapshot();
  }

  override async close(): Promise<void> {
    this.sorter.close();
    await super.close();
  }

  protected async *read(): AsyncGenerator<Stage> {
    const { context, sorter, saved } = this;
    const files = await this.spoolPipes();
    const parts = await this.unreadParts(files);
    if (saved?.progress.sorted !== undefined) {
      // With no inputs in the schema, the reader keeps that of the checkpoint.
      this.schema = schemaOf([]);
      yield PAUSE;
      yield* sorter.resume(saved, files);
      if (parts.length === 0) return;
    }
    const mayHope = this.byTime && context.startOver !== undefined;
    if (mayHope && (yield* this.hopeForOrder(parts))) return;
    this.schema = schemaOf(parts.map(({ input }) => input));
    yield PAUSE;
    if (!this.byTime || (!mayHope && (yield* this.areInOrder(parts)))) {
      context.requestSnapshot?.();
      yield this.merged(parts);
      for (const { known } of parts) if (known !== undefined) known.status = 'done';
      if (saved !== undefined) saved.progress.checkedFiles = [];
    } else {
      context.notice('the rows are not in time order, so they are sorted first');
      yield* sorter.sort(parts, saved);
    }
  }

  /** Waits for a pipe's first bytes, and gives files in its place if it holds no text. */
  protected async expanded(input: OpenInput): Promise<OpenInput[]> {
    if (input.kind === 'file' || input.pieces !== undefined) return [input];
    return this.readers.adopt(await expandPipe(input, openOptions(this.settings.read), this.context));
  }

  private async spoolPipes(): Promise<OpenFile[]> {
    const files: OpenFile[] = [];
    for (const input of this.inputs) {
      if (input.kind === 'pipe' && !this.settings.sort)
        this.context.notice(
          `${displayName(input.name)} is read to its end first, to be merged with the rest`,
        );
      for (const each of await this.expanded(input))
        files.push(each.kind === 'file' ? each : await this.spool(each));
    }
    this.readers.prepareFor(files);
    return files;
  }

  private spool(pipe: OpenPipe): Promise<OpenFile> {
    const read = (cut?: AbortSignal): Promise<OpenFile> => this.readers.spool(pipe, cut);
    return this.context.whileSpooling?.(read) ?? read();
  }

  private async unreadParts(files: readonly OpenFile[]): Promise<FilePart[]> {
    const { context, readers, saved } = this;
    if (saved === undefined) {
      const inputs = await readers.learn(files);
      for (const text of repeatedFileWarnings(inputs.map(({ source }) => source as OpenFile)))
        context.warn(text);
      return inputs.map((input) => ({ input }));
    }
    const unread = unreadFiles(files, saved, context);
    if (checkLeftBehind(saved.progress, [...unread.values()], context)) this.hasLostRows = true;
    const parts = (await readers.learn([...unread.keys()])).map((input) => {
      const known = unread.get(input.source as OpenFile) as KnownFile;
      return { input, known, from: known.bookmark };
    });
    const withRows = new Set(parts.map(({ known }) => known));
    for (const known of unread.values()) if (!withRows.has(known)) known.status = 'done';
    return parts;
  }

  private merged(parts: readonly FilePart[]): Stage {
    return {
      splits: parts.map(({ input, from }) => this.readers.split(input, from)),
      byTime: this.byTime,
      save(bookmarks) {
        for (const [index, { known }] of parts.entries())
          if (known !== undefined) known.bookmark = bookmarks[index];
      },
    };
  }

  /** Most files are in order, and this spares them a scan. False if the reader has had to start over. */
  private async *hopeForOrder(parts: readonly FilePart[]): AsyncGenerator<Stage, boolean> {
    const trend = new Trend(1);
    this.isProvisional = true;
    this.schema = schemaOf(parts.map(({ input }) => input));
    yield {
      ...this.merged(parts),
      rows: (batch, from, to, sink) => trend.follow(batch, from, to) && sink.rows(batch, from, to),
      isOver: () => !trend.holds,
    };
    this.isProvisional = false;
    if (!trend.holds) this.context.startOver?.();
    return trend.holds;
  }

  private async *areInOrder(parts: readonly FilePart[]): AsyncGenerator<Stage, boolean> {
    const progress = this.saved?.progress;
    for (const part of parts) {
      if (progress?.checkedFiles.includes(part.known as KnownFile)) continue;
      if (!(yield* this.sorter.keepsTo(new Trend(1), part))) return false;
    }
    if (progress !== undefined) progress.checkedFiles = parts.map(({ known }) => known as KnownFile);
    return true;
  }
}
