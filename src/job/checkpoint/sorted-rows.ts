import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { OpenFile } from '../../formats/bytes/open.js';
import { UserError } from '../../model/errors.js';
import type { RowSink } from '../order/feed.js';
import { FileOrder, type FilePart } from '../order/file-order.js';
import { mergeRuns } from '../order/sorter.js';
import type { Pipeline } from '../pipeline.js';
import type { RunContext } from '../run-context.js';
import { Scratch } from '../writing/scratch.js';
import type { Checkpoint } from './checkpoint.js';
import type { SortedRows } from './contents.js';
import { beginsWith, type KnownFile } from './known-files.js';

export interface KnownPart extends FilePart {
  readonly known: KnownFile;
}

const ALREADY_COUNTED: Omit<RowSink, 'rows'> = { reject() {}, notes() {} };

/** Sorts files into the checkpoint's folder, so that a resumed run need not sort them again. */
export class CheckpointedSort {
  constructor(
    private readonly context: RunContext,
    private readonly checkpoint: Checkpoint,
    private readonly pipeline: Pipeline,
  ) {}

  /** `evaluated` is for a sort that is done again: so many of its rows are behind the checkpoint. */
  async sort(parts: readonly KnownPart[], evaluated?: number): Promise<void> {
    const { context, checkpoint, pipeline } = this;
    const fileName = checkpoint.directory.newSortedName();
    const scratch = Scratch.at(join(checkpoint.directory.path, fileName), 'w+');
    try {
      checkpoint.isMidStep = true;
      const order = new FileOrder(context.readers, context.driver, pipeline);
      const { runs, ends } = await order.sort(
        parts,
        scratch,
        evaluated === undefined ? pipeline : ALREADY_COUNTED,
      );
      scratch.makeDurable();
      for (const [index, { known }] of parts.entries())
        Object.assign(known, { bookmark: ends[index], status: 'done' });
      checkpoint.inputs.sorted = {
        fileName,
        runs,
        bookmarks: undefined,
        names: [...context.readers.names],
        wanted: pipeline.wanted(),
        parts: parts.map(({ known, from }) => ({ known, from })),
        evaluated: evaluated ?? 0,
        toPass: evaluated ?? 0,
      };
    } finally {
      scratch.close();
    }
    await pipeline.flush();
    checkpoint.isMidStep = false;
    checkpoint.save(false);
  }

  /** Sorts again if the saved rows will not do. */
  async resume(saved: SortedRows, files: readonly OpenFile[]): Promise<void> {
    const { context, checkpoint, pipeline } = this;
    const size =
      statSync(join(checkpoint.directory.path, saved.fileName), { throwIfNoEntry: false })?.size ?? -1;
    if (saved.runs.every(([, end]) => end <= size) && isDeepStrictEqual(saved.wanted, pipeline.wanted())) {
      context.readers.names.splice(0, Number.POSITIVE_INFINITY, ...saved.names);
      return;
    }
    const parts: KnownPart[] = [];
    for (const { known, from } of saved.parts) {
      const file = files.find((candidate) => beginsWith(candidate, known));
      if (file === undefined)
        throw new UserError(
          `an earlier run on this checkpoint stopped in the middle of ${known.name}; name that file again`,
        );
      const [input] = await context.readers.learn([{ ...file, size: known.size }]);
      parts.push({ input, known, from });
    }
    await this.sort(parts, saved.evaluated);
  }

  async evaluate(): Promise<void> {
    const { context, checkpoint, pipeline } = this;
    const sorted = checkpoint.inputs.sorted as SortedRows;
    const scratch = Scratch.at(join(checkpoint.directory.path, sorted.fileName), 'r');
    const merge = mergeRuns(scratch, sorted.runs, sorted.bookmarks);
    checkpoint.noteProgress = () => {
      sorted.bookmarks = merge.bookmarks;
    };
    try {
      await context.driver.drive(merge, {
        ...ALREADY_COUNTED,
        rows(batch, from, to) {
          const passed = Math.min(sorted.toPass, to - from);
          sorted.toPass -= passed;
          sorted.evaluated += to - from - passed;
          if (from + passed < to) pipeline.rows(batch, from + passed, to);
        },
      });
    } finally {
      scratch.close();
    }
    checkpoint.inputs.sorted = undefined;
  }
}
