import { isDeepStrictEqual } from 'node:util';
import type { OpenFile } from '../../formats/bytes/open.js';
import { Scratch } from '../../formats/bytes/scratch.js';
import type { Input } from '../../formats/input.js';
import { UserError } from '../../model/errors.js';
import { beginsWith, type KnownFile } from '../files/known-files.js';
import { stoppedInside } from '../files/unread-files.js';
import type { SavedProgress, SortedRows } from '../progress.js';
import type { Readers } from '../reading/readers.js';
import type { SourceContext } from '../source.js';
import type { Bookmark } from '../split.js';
import { PAUSE, type Stage } from '../staged-source.js';
import { Sorter, splitsOfRuns } from './sorter.js';
import { Trend } from './trend.js';

/** A file, and where in it the unread rows begin. */
export interface FilePart {
  readonly input: Input;
  readonly from?: Bookmark;
  /** Its record, if the run has a checkpoint. */
  readonly known?: KnownFile;
}

/** The stages that sort files and emit their rows. With a checkpoint, the sorted runs are kept in its folder. */
export class FileSorter {
  /** True while rejections have been reported that no bookmark covers yet. */
  isSorting = false;
  private scratch: Scratch | undefined;

  constructor(
    private readonly context: SourceContext,
    private readonly readers: Readers,
  ) {}

  /** Scans only the file's times. */
  async *keepsTo(trend: Trend, { input, from }: FilePart): AsyncGenerator<Stage, boolean> {
    const timesOnly = {
      ...this.context.projection(),
      fieldNames: [],
      newFields: false,
      label: false,
      raw: false,
    };
    yield {
      splits: [this.readers.split(input, from, { projection: () => timesOnly })],
      isQuiet: true,
      rows(batch, first, end) {
        trend.follow(batch, first, end);
        if (end === batch.size) batch.release();
      },
      isOver: () => !trend.holds,
    };
    return trend.holds;
  }

  /** `evaluated` is given when a sort is repeated: the number of its rows that earlier runs have evaluated. */
  async *sort(parts: readonly FilePart[], saved?: SavedProgress, evaluated?: number): AsyncGenerator<Stage> {
    const { context } = this;
    context.requestSnapshot?.();
    yield PAUSE;
    const { fileName, scratch } = saved?.sortSpace.create() ?? { fileName: '', scratch: new Scratch() };
    const sorter = new Sorter(scratch);
    const ends: Bookmark[] = [];
    this.scratch = scratch;
    this.isSorting = true;
    for (const part of parts) {
      const fall = new Trend(-1);
      sorter.beginInput((yield* this.keepsTo(fall, part)) && fall.hasMoved);
      const split = this.readers.split(part.input, part.from);
      yield {
        splits: [split],
        isQuiet: evaluated !== undefined,
        rows: (batch, from, to) => sorter.rows(batch, from, to),
      };
      ends.push(split.bookmark);
      sorter.endInput();
    }
    const sorted: SortedRows = {
      fileName,
      runs: sorter.runs,
      bookmarks: undefined,
      names: [...context.names],
      wanted: context.projection(),
      parts: parts.flatMap(({ known, from }) => (known ? { known, from } : [])),
      evaluated: evaluated ?? 0,
      toPass: evaluated ?? 0,
    };
    if (saved !== undefined) {
      scratch.makeDurable();
      for (const [index, { known }] of sorted.parts.entries())
        Object.assign(known, { bookmark: ends[index], status: 'done' });
      saved.progress.sorted = sorted;
    }
    this.isSorting = false;
    yield* this.emitRuns(scratch, sorted, saved);
  }

  /** Goes on with the sorted rows of an earlier run, and sorts them again if they will not do. */
  async *resume(saved: SavedProgress, files: readonly OpenFile[]): AsyncGenerator<Stage> {
    const { context } = this;
    const sorted = saved.progress.sorted as SortedRows;
    const scratch = saved.sortSpace.open(sorted.fileName);
    this.scratch = scratch;
    const isWhole = scratch !== undefined && sorted.runs.every(([, end]) => end <= scratch.size);
    if (isWhole && isDeepStrictEqual(sorted.wanted, context.projection())) {
      context.names.splice(0, Number.POSITIVE_INFINITY, ...sorted.names);
      return yield* this.emitRuns(scratch, sorted, saved);
    }
    this.close();
    const parts: FilePart[] = [];
    for (const { known, from } of sorted.parts) {
      const file = files.find((candidate) => beginsWith(candidate, known));
      if (file === undefined) throw new UserError(`${stoppedInside(known)}; name that file again`);
      const [input] = await this.readers.learn([{ ...file, size: known.size }]);
      parts.push({ input, known, from });
    }
    yield* this.sort(parts, saved, sorted.evaluated);
  }

  close(): void {
    this.scratch?.close();
    this.scratch = undefined;
  }

  private async *emitRuns(
    scratch: Scratch,
    sorted: SortedRows,
    saved?: SavedProgress,
  ): AsyncGenerator<Stage> {
    this.context.requestSnapshot?.();
    yield {
      splits: splitsOfRuns(scratch, sorted.runs, sorted.bookmarks),
      byTime: true,
      rows(batch, from, to, sink) {
        const passed = Math.min(sorted.toPass, to - from);
        sorted.toPass -= passed;
        sorted.evaluated += to - from - passed;
        if (from + passed < to) sink.rows(batch, from + passed, to);
      },
      save(bookmarks) {
        sorted.bookmarks = bookmarks;
      },
    };
    this.close();
    if (saved !== undefined) saved.progress.sorted = undefined;
  }
}
