import type { TopicClient } from '../../kafka/client.js';
import { TIMING } from '../../kafka/timing.js';
import type { InputSchema } from '../../model/schema.js';
import { refuseUnfinishedFiles } from '../files/unread-files.js';
import type { SavedProgress, SourceProgress } from '../progress.js';
import { schemaOf } from '../schema-of.js';
import type { RowSink, Source, SourceContext, SourceSettings, TopicChoice } from '../source.js';
import { SAMPLE_RECORDS, TopicForm } from './topic-form.js';
import type { TopicPartition } from './topic-partition.js';
import { TopicReader } from './topic-reader.js';

interface TopicParts {
  readonly choice: TopicChoice;
  readonly client: TopicClient;
  readonly startsAtEnd: boolean;
}

/**
 * The partitions of a topic as one stream. The row with the lowest time goes next, and ties go by partition. No row
 * goes while a partition has records that are still to be fetched and none at hand, so a backlog comes in the same
 * order however it arrives. A partition that has been read to its end is idle, and holds up only rows that are so
 * new that others, which were sent with them, may still be on their way.
 */
export class TopicSource implements Source {
  schema: InputSchema | undefined = undefined;
  readonly isLive = true;
  readonly isPipe = false;
  readonly isReplayable = true;
  readonly isProvisional = false;
  /** Its records are kept until their rows have been emitted, and are parsed again for new rules. */
  readonly isAtRest = true;
  private saved: SavedProgress | undefined;
  private readonly stopper = new AbortController();
  private readonly reader: TopicReader;
  private readonly partitions: readonly TopicPartition[];
  private readonly form: TopicForm;
  private readonly byTime: boolean;
  private isOpen = false;
  /** How many records the form was last looked for in. */
  private sampled = 0;
  private lastSnapshot = { offsets: [] as readonly number[], at: 0 };

  constructor(
    private readonly parts: TopicParts,
    { read, clock, sort }: SourceSettings,
    private readonly context: SourceContext,
  ) {
    const { choice, client } = parts;
    this.reader = new TopicReader(choice, client, context, this.stopper.signal);
    this.partitions = this.reader.partitions;
    this.form = new TopicForm(choice.topic.topic, { ...read, ignoreTimes: clock === 'wall' }, context);
    this.byTime = clock === 'virtual' && !sort;
  }

  get watermarks(): number[] {
    const busy = this.partitions.filter((partition) => !isIdle(partition));
    return busy.map(({ watermark }) => watermark);
  }

  get hasLostRows(): boolean {
    return this.reader.hasLostRecords;
  }

  get isBehind(): boolean {
    return !this.reader.isInTouch || !this.partitions.every(isIdle);
  }

  get share(): number | undefined {
    let [done, total] = [0, 0];
    for (const { firstOffset, offset, limit } of this.partitions) {
      done += offset - firstOffset;
      total += limit - firstOffset;
    }
    return total > 0 && Number.isFinite(total) ? done / total : undefined;
  }

  lag(): Map<string, number> {
    return new Map(
      this.partitions.map(({ name, end, fetched, offset }) => [name, Math.max(end, fetched) - offset]),
    );
  }

  restore(saved: SavedProgress): void {
    this.saved = saved;
  }

  async poll(): Promise<boolean> {
    if (!this.isOpen) return this.open();
    while (!this.stopper.signal.aborted) {
      if (this.schema === undefined ? await this.learn() : await this.prepare()) return true;
      if (this.schema !== undefined && this.parts.choice.untilEnd && this.partitions.every(isIdle))
        return false;
      await this.reader.fetch();
      if (this.isSnapshotDue()) return true;
    }
    return false;
  }

  emit(sink: RowSink, mostRows: number): void {
    if (this.schema === undefined) return;
    const projection = this.context.projection();
    const ready = this.partitions.filter((each) => each.isParsedFor(projection) && each.reachRow(sink));
    if (!this.byTime) {
      for (const partition of ready) {
        partition.emit(sink, Number.POSITIVE_INFINITY, mostRows);
        partition.reachRow(sink);
      }
      return;
    }
    if (this.partitions.some((partition) => !isIdle(partition) && !ready.includes(partition))) return;
    for (let rowsLeft = mostRows; rowsLeft > 0 && ready.length > 0; ) {
      const [next, lastTime] = this.nextTurn(ready);
      const allowed = this.mayPassIdle(ready.length) ? rowsLeft : Math.min(rowsLeft, next.settledRows);
      if (allowed === 0) return;
      rowsLeft -= next.emit(sink, lastTime, allowed);
      if (!next.reachRow(sink)) return;
    }
  }

  snapshot(): SourceProgress | undefined {
    const progress = this.saved?.progress;
    if (progress === undefined || !this.isOpen) return undefined;
    const partitions = this.partitions.map((partition) => partition.progress);
    progress.topics ??= new Map();
    progress.topics.set(this.parts.choice.topic.topic, { id: this.reader.id, partitions });
    this.lastSnapshot = { offsets: partitions.map(({ offset }) => offset), at: performance.now() };
    return progress;
  }

  commit(): void {
    this.reader.commit(this.lastSnapshot.offsets.map((offset, partition) => ({ partition, offset })));
  }

  async close(): Promise<void> {
    this.stopper.abort();
    await this.parts.client.close();
  }

  private async open(): Promise<boolean> {
    const { context, saved } = this;
    const { choice, startsAtEnd } = this.parts;
    if (saved !== undefined) refuseUnfinishedFiles(saved.progress, context);
    this.isOpen = await this.reader.open(saved?.progress.topics?.get(choice.topic.topic), startsAtEnd);
    context.requestSnapshot?.();
    return this.isOpen;
  }

  /** True once the schema is known. The sample is the start of every partition, so that no run has another by chance. */
  private async learn(): Promise<boolean> {
    const { partitions, reader, form } = this;
    const { topic, untilEnd } = this.parts.choice;
    const filledOf = ({ records }: TopicPartition) => records.filter(({ value }) => value !== null);
    const hasEnough = (each: TopicPartition): boolean =>
      reader.isFull(each) || filledOf(each).length >= SAMPLE_RECORDS;
    if (!partitions.every((each) => each.fetched >= each.backlogEnd || hasEnough(each))) return false;
    const unread = partitions
      .flatMap((each) =>
        filledOf(each)
          .slice(0, SAMPLE_RECORDS)
          .map((record, place) => ({ record, place })),
      )
      .sort((a, b) => a.place - b.place)
      .slice(0, SAMPLE_RECORDS)
      .map(({ record }) => record);
    const earlier = partitions.flatMap((each) => each.earlier);
    if (!untilEnd && unread.length + earlier.length === this.sampled) return false;
    this.sampled = unread.length + earlier.length;
    await form.learn(unread, earlier, !untilEnd && unread.length < SAMPLE_RECORDS);
    if (form.input === undefined && !untilEnd) return false;
    if (form.input === undefined && this.saved === undefined)
      this.context.notice(`${topic.topic}: there are no rows`);
    this.schema = schemaOf(form.input === undefined ? [] : [form.input]);
    return true;
  }

  /** Parses what is next in each queue. True if `emit` has something to do. */
  private async prepare(): Promise<boolean> {
    const { partitions, context } = this;
    let hasParsed = false;
    for (const partition of partitions) {
      if (partition.isEmpty || partition.isParsedFor(context.projection())) continue;
      await partition.parse(this.form, context.projection());
      hasParsed = true;
    }
    const ready = partitions.filter(({ isEmpty }) => !isEmpty);
    // What has just been parsed may begin with rejections, which wait for nothing.
    if (hasParsed || ready.length === 0 || !this.byTime) return hasParsed || ready.length > 0;
    if (partitions.some((each) => each.isEmpty && !each.isFetchedToEnd)) return false;
    return this.mayPassIdle(ready.length) || this.nextTurn(ready)[0].isSettled;
  }

  /** Whether no partition is idle that may yet get an earlier row. */
  private mayPassIdle(readyCount: number): boolean {
    return this.parts.choice.untilEnd || readyCount === this.partitions.length;
  }

  /** The partition that goes next, and the latest time at which it still comes before every other. */
  private nextTurn(ready: readonly TopicPartition[]): [TopicPartition, number] {
    let [first] = ready;
    let lastTime = Number.POSITIVE_INFINITY;
    const now = Date.now();
    for (const partition of ready) {
      const { watermark } = partition;
      // A row that will be refused for its date must not keep those behind it waiting until they are late.
      if (watermark > now && this.context.isFuture?.(watermark)) return [partition, Number.NEGATIVE_INFINITY];
      if (watermark < first.watermark) {
        // Times are whole milliseconds.
        lastTime = first.watermark - 1;
        first = partition;
      } else if (partition !== first) lastTime = Math.min(lastTime, watermark);
    }
    return [first, lastTime];
  }

  /** The checkpoint looks only at rows, but retention and a group's lag go by offsets. */
  private isSnapshotDue(): boolean {
    const { offsets, at } = this.lastSnapshot;
    if (offsets.length === 0 || performance.now() - at < TIMING.saveAfterMs) return false;
    if (
      !this.partitions.every(isIdle) ||
      this.partitions.every(({ number, offset }) => offset === offsets[number])
    )
      return false;
    this.lastSnapshot.at = performance.now();
    this.context.requestSnapshot?.();
    return true;
  }
}

function isIdle({ isEmpty, isFetchedToEnd }: TopicPartition): boolean {
  return isEmpty && isFetchedToEnd;
}
