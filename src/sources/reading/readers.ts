import { availableParallelism } from 'node:os';
import {
  closeInput,
  displayName,
  type OpenFile,
  type OpenInput,
  type OpenPipe,
  openInput,
  pipeBytes,
} from '../../formats/bytes/open.js';
import { spool } from '../../formats/bytes/scratch.js';
import { Input } from '../../formats/input.js';
import { ParquetChunks } from '../../formats/parquet/parquet-chunks.js';
import { isParquet } from '../../formats/parquet/parquet-file.js';
import type { Projection } from '../../formats/plan.js';
import { StreamChunks } from '../../formats/rows/stream-chunks.js';
import { UnreadableFiles } from '../files/opening.js';
import type { SourceContext, SourceSettings } from '../source.js';
import { type Bookmark, Split } from '../split.js';
import { untilCut } from './cut-pipe.js';
import { ParsePool } from './parse-pool.js';
import { RangeChunks } from './range-chunks.js';
import { Remarks } from './remarks.js';

const KIB = 1024;
const CHUNK_BYTES = {
  most: 512 * KIB,
  least: 16 * KIB,
  ofAllInputs: 16 * KIB * KIB,
};
/** A worker takes as long to start as this much takes to parse. */
const BYTES_A_WORKER = 24 * KIB * KIB;
/** One thread evaluates, and cannot keep up with more. */
const MOST_THREADS_BY_DEFAULT = 4;

interface SplitOptions {
  readonly projection?: () => Projection;
  /** The file is still being written. */
  readonly grows?: boolean;
}

/** Opens a run's inputs, learns their forms, and makes splits of them. */
export class Readers {
  private readonly opened = new Set<OpenInput>();
  private pool: ParsePool | undefined;
  private chunkBytes = CHUNK_BYTES.most;

  constructor(
    private readonly settings: SourceSettings,
    private readonly context: SourceContext,
  ) {}

  /** One file or pipe, as it is. */
  async open(name: string): Promise<OpenInput> {
    return this.adopt([await openInput(name)])[0];
  }

  /** They are closed when the run ends. */
  adopt<T extends OpenInput>(sources: T[]): T[] {
    for (const source of sources) this.opened.add(source);
    return sources;
  }

  /** Reads a pipe to its end, so that it can be treated as a file. */
  async spool(pipe: OpenPipe, cut?: AbortSignal): Promise<OpenFile> {
    const pieces = pipeBytes(pipe);
    return this.adopt([await spool(cut ? untilCut(pieces, cut) : pieces, pipe.name)])[0];
  }

  /** Starts workers where they will pay, so that they are ready by the time the forms are known. */
  prepareFor(sources: readonly OpenInput[]): void {
    const { most, least, ofAllInputs } = CHUNK_BYTES;
    this.chunkBytes = Math.max(least, Math.min(most, Math.floor(ofAllInputs / sources.length)));
    const sizes = sources.map((source) =>
      source.kind === 'file' && !/\.(?:gz|zst)$/.test(source.name) && !isParquet(source) ? source.size : 0,
    );
    const bytes = sizes.filter((size) => size > 2 * this.chunkBytes).reduce((sum, size) => sum + size, 0);
    const usual = Math.min(
      availableParallelism(),
      MOST_THREADS_BY_DEFAULT,
      1 + Math.floor(bytes / BYTES_A_WORKER),
    );
    const threads = this.settings.workers ?? usual;
    if (threads > 1 && bytes > 0)
      this.pool ??= new ParsePool(threads - 1, () => this.context.fieldsToCode?.() ?? []);
  }

  /** Leaves out those that hold nothing. What several files have in common is said once. */
  async learn(sources: readonly OpenInput[], grows: boolean = false): Promise<Input[]> {
    const inputs: Input[] = [];
    const remarks = new Remarks();
    const unreadable = new UnreadableFiles(sources.length);
    for (const source of sources) {
      const name = displayName(source.name);
      const input = await Input.learn(
        source,
        { ...this.settings.read, ignoreTimes: this.settings.clock === 'wall' },
        grows,
        (text) => this.context.warn(`${name}: ${text}`),
      ).catch((error) => unreadable.add(source, error));
      for (const text of input?.notices ?? (grows ? [] : ['there are no rows']))
        remarks.add('notice', text, name);
      for (const text of input?.warnings ?? []) remarks.add('warn', text, name);
      if (input === null) continue;
      input.onNotice = (text) => this.context.notice(`${name}: ${text}`);
      this.context.onRoles?.(name, input.plan.roles);
      inputs.push(input);
    }
    unreadable.refuse();
    remarks.tell(this.context);
    return inputs;
  }

  split(
    input: Input,
    from: Bookmark = { position: input.start, taken: 0 },
    { projection = this.context.projection, grows = false }: SplitOptions = {},
  ): Split {
    const { names } = this.context;
    if (!names.includes(input.name)) names.push(input.name);
    const { source, isPlainFile, plan, parquet } = input;
    const request = {
      input,
      inputNumber: names.indexOf(input.name),
      projection,
      from: from.position,
      chunkBytes: this.chunkBytes,
      grows,
    };
    if (parquet !== undefined)
      return new Split(new ParquetChunks(request, parquet), from, [0, parquet.rowCount]);
    const isRanged = isPlainFile && plan.layout.syntax.kind !== 'json' && !grows;
    return new Split(
      isRanged ? new RangeChunks(request, this.pool) : new StreamChunks(request),
      from,
      isPlainFile && source.kind === 'file' && !grows ? [0, source.size] : undefined,
    );
  }

  release(source: OpenInput): void {
    if (this.opened.delete(source)) closeInput(source);
  }

  async close(): Promise<void> {
    await this.pool?.close();
    for (const source of this.opened) this.release(source);
  }
}
