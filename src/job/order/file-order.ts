import type { Input } from '../../formats/input.js';
import type { Wanted } from '../../formats/plan.js';
import type { Driver } from '../driver.js';
import type { Pipeline } from '../pipeline.js';
import type { Readers } from '../reading/readers.js';
import type { Scratch } from '../writing/scratch.js';
import type { Bookmark } from './cursor.js';
import type { RowSink } from './feed.js';
import { Merge } from './merge.js';
import { type Run, Sorter } from './sorter.js';
import { TrendBroken, TrendCheck } from './trend.js';

/** A file, and where in it the rows of interest begin. */
export interface FilePart {
  readonly input: Input;
  readonly from?: Bookmark;
}

/** Finds out how files are ordered, and sorts them. */
export class FileOrder {
  private readonly timesOnly: Wanted;

  constructor(
    private readonly readers: Readers,
    private readonly driver: Driver,
    private readonly pipeline: Pipeline,
  ) {
    this.timesOnly = { ...pipeline.wanted(), fieldNames: [], newFields: false, label: false, raw: false };
  }

  merge(parts: readonly FilePart[], byTime: boolean): Merge {
    return new Merge(
      parts.map(({ input, from }) => this.readers.lane(input, this.pipeline.wanted, from)),
      byTime,
    );
  }

  async areSorted(parts: readonly FilePart[]): Promise<boolean> {
    for (const part of parts) if (!(await this.keepsTo(new TrendCheck(1), part))) return false;
    return true;
  }

  async sort(
    parts: readonly FilePart[],
    scratch: Scratch,
    others: Omit<RowSink, 'rows'> = this.pipeline,
  ): Promise<{ runs: Run[]; ends: Bookmark[] }> {
    const ends: Bookmark[] = [];
    const sorter = new Sorter(scratch, others);
    for (const part of parts) {
      const fall = new TrendCheck(-1);
      sorter.beginInput((await this.keepsTo(fall, part)) && fall.hasMoved);
      const merge = this.merge([part], false);
      await this.driver.drive(merge, sorter);
      ends.push(...merge.bookmarks);
      sorter.endInput();
    }
    return { runs: sorter.runs, ends };
  }

  private async keepsTo(trend: TrendCheck, { input, from }: FilePart): Promise<boolean> {
    try {
      await this.driver.drive(new Merge([this.readers.lane(input, () => this.timesOnly, from)]), trend);
      return true;
    } catch (error) {
      if (error instanceof TrendBroken) return false;
      throw error;
    }
  }
}
