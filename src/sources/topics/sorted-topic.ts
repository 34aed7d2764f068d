import { Scratch } from '../../formats/bytes/scratch.js';
import type { InputSchema } from '../../model/schema.js';
import { Merge } from '../merge.js';
import { Sorter, splitsOfRuns } from '../sorting/sorter.js';
import type { RowSink, Source } from '../source.js';
import type { Split } from '../split.js';
import type { TopicSource } from './topic-source.js';

const RUN_BYTES = { ofAll: 48 * 1024 * 1024, least: 1024 * 1024 };

/** A topic up to its present end, in time order as a file would be, so that no row is late. It takes no snapshots. */
export class SortedTopic implements Source {
  readonly isLive = false;
  readonly isPipe = false;
  readonly isReplayable = true;
  readonly hasLostRows = false;
  readonly isProvisional = false;
  readonly isAtRest = false;
  private readonly scratch = new Scratch();
  /** One for each partition, so that equal times go by partition and not by which was fetched first. */
  private readonly sorters: Sorter[] = [];
  /** Set once all rows have been sorted. */
  private merge: Merge<RowSink, Split> | undefined;

  constructor(private readonly topic: TopicSource) {}

  get schema(): InputSchema | undefined {
    return this.topic.schema;
  }

  get watermarks(): number[] {
    return this.merge?.partitions.map(({ watermark }) => watermark) ?? [];
  }

  get share(): number | undefined {
    return this.merge === undefined ? this.topic.share : undefined;
  }

  async poll(): Promise<boolean> {
    if (this.merge === undefined) {
      if (await this.topic.poll()) return true;
      await this.topic.close();
      const runs = this.sorters.flatMap((sorter) => {
        sorter.endInput();
        return sorter.runs;
      });
      this.merge = new Merge(splitsOfRuns(this.scratch, runs));
    }
    return this.merge.poll();
  }

  emit(sink: RowSink, mostRows: number): void {
    if (this.merge !== undefined) this.merge.emit(sink, mostRows);
    else {
      const sorting: RowSink = {
        rows: (batch, from, to) => this.sorterOf(batch.origins[from] >> 2).rows(batch, from, to),
        reject: (rejection) => sink.reject(rejection),
        notes: (notes) => sink.notes(notes),
      };
      this.topic.emit(sorting, Number.POSITIVE_INFINITY);
    }
  }

  restore(): void {}

  snapshot(): undefined {}

  commit(): void {}

  async close(): Promise<void> {
    await this.topic.close();
    this.scratch.close();
  }

  private sorterOf(inputNumber: number): Sorter {
    const { ofAll, least } = RUN_BYTES;
    this.sorters[inputNumber] ??= new Sorter(this.scratch, Math.max(least, ofAll / this.topic.lag().size));
    return this.sorters[inputNumber];
  }
}
