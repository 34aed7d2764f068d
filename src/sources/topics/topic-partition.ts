import type { Projection } from '../../formats/plan.js';
import type { Notes } from '../../formats/rows/chunk.js';
import type { KafkaRecord } from '../../kafka/client.js';
import type { PartitionProgress } from '../progress.js';
import type { RowSink } from '../source.js';
import { Split } from '../split.js';
import type { TopicForm } from './topic-form.js';

const CHUNK = { records: 1024, bytes: 256 * 1024 };
/** What a record costs in memory beside its value. */
const RECORD_BYTES = 300;

/** The first records of the queue, parsed. They stay in the queue until all that they hold has been emitted. */
interface Parsed {
  readonly split: Split;
  readonly projection: Projection;
  readonly count: number;
  /** The offsets of its rows and rejections, in order. */
  readonly offsets: Float64Array;
  /** The reader's notes. They are handed on before the first row, and then cleared. */
  notes: Notes | undefined;
}

function bytesOf({ value }: KafkaRecord): number {
  return RECORD_BYTES + (value?.length ?? 0);
}

/** One partition's records, from when they are fetched until they are emitted. */
export class TopicPartition {
  /** All before this offset has been fetched. */
  fetched: number;
  /** Where it ended at the last look, and at the one before. */
  end = 0;
  earlierEnd = 0;
  /** Where its committed records ended when the run began. */
  backlogEnd = 0;
  /** Where a run that does not follow the topic stops. */
  limit = Number.POSITIVE_INFINITY;
  /** The time of its next row, or of its last one while it has no next. */
  watermark = Number.NEGATIVE_INFINITY;
  records: KafkaRecord[] = [];
  /** Records from before the run's first, which help to learn the form. */
  earlier: KafkaRecord[] = [];
  queuedBytes = 0;
  readonly firstOffset: number;
  private notedUpTo: number;
  private parsed: Parsed | undefined;

  constructor(
    readonly number: number,
    readonly name: string,
    readonly inputNumber: number,
    { offset, notedUpTo }: PartitionProgress,
  ) {
    this.fetched = offset;
    this.firstOffset = offset;
    this.notedUpTo = notedUpTo;
  }

  /** The offset of the first record that has not been emitted. */
  get offset(): number {
    const { parsed, records } = this;
    if (parsed === undefined || parsed.notes !== undefined) return records[0]?.offset ?? this.fetched;
    return parsed.offsets[parsed.split.bookmark.taken] ?? records[parsed.count]?.offset ?? this.fetched;
  }

  get progress(): PartitionProgress {
    return { offset: this.offset, notedUpTo: this.notedUpTo };
  }

  get isEmpty(): boolean {
    return this.records.length === 0;
  }

  get isFetchedToEnd(): boolean {
    return this.fetched >= Math.min(this.end, this.limit);
  }

  /** The next row was in the topic two looks ago, so any row that was sent along with it has been seen since. */
  get isSettled(): boolean {
    return this.offset < this.earlierEnd;
  }

  /** A record that comes again is dropped. */
  add(record: KafkaRecord): void {
    const { offset } = record;
    if (offset < this.fetched) return;
    this.fetched = Math.min(offset + 1, Math.max(this.limit, this.fetched));
    if (offset >= this.limit) return;
    this.records.push(record);
    this.queuedBytes += bytesOf(record);
  }

  /** Offsets that hold no record to read lie before it: transactions' marks, and aborted or compacted records. */
  skipTo(offset: number): void {
    this.fetched = Math.max(this.fetched, Math.min(offset, this.limit));
  }

  isParsedFor(projection: Projection): boolean {
    return this.parsed?.projection === projection;
  }

  /** Rows that were read for other rules are read again, so new rules never wait for a partition to run out. */
  async parse(form: TopicForm, projection: Projection): Promise<void> {
    if (this.parsed !== undefined) {
      const { offset } = this;
      this.drop(this.records.filter((record) => record.offset < offset).length);
    }
    if (this.isEmpty) return;
    const wasNoted = this.records[0].offset < this.notedUpTo;
    const { chunk, count } = await form.parse(this.nextRecords(wasNoted), this, projection);
    const offsets = new Float64Array(chunk.rows.size + chunk.rejections.length);
    offsets.set(chunk.rows.lines);
    for (const [index, [, { line }]] of chunk.rejections.entries()) offsets[chunk.rows.size + index] = line;
    const chunks = { next: async () => ({ ...chunk, notes: {} }), close() {} };
    const split = new Split(chunks, { position: chunk.end, taken: 0 });
    await split.poll();
    this.parsed = { split, projection, count, offsets: offsets.sort(), notes: wasNoted ? {} : chunk.notes };
  }

  /** Hands on what comes before the next row. False if that row is still to be fetched or parsed. */
  reachRow(sink: RowSink): boolean {
    const { parsed } = this;
    if (parsed === undefined) return false;
    if (parsed.notes !== undefined) {
      sink.notes(parsed.notes);
      parsed.notes = undefined;
      this.notedUpTo = Math.max(this.notedUpTo, this.records[parsed.count - 1].offset + 1);
    }
    const hasRow = parsed.split.reachRow(sink);
    if (hasRow) this.watermark = parsed.split.watermark;
    else this.drop(parsed.count);
    return hasRow;
  }

  /** Hands on the next row, and those after it up to `lastTime`. Returns how many. */
  emit(sink: RowSink, lastTime: number, mostRows: number): number {
    return (this.parsed as Parsed).split.emit(sink, lastTime, mostRows);
  }

  /** How many rows can be emitted, at most, before one that is not settled. */
  get settledRows(): number {
    const { offsets, split } = this.parsed as Parsed;
    const { taken } = split.bookmark;
    if (offsets[offsets.length - 1] < this.earlierEnd) return offsets.length - taken;
    let end = taken;
    while (offsets[end] < this.earlierEnd) end++;
    return end - taken;
  }

  /** Notes are counted for a whole chunk, so records that a run has already noted get a chunk of their own. */
  private nextRecords(wasNoted: boolean): KafkaRecord[] {
    const { records } = this;
    const most = Math.min(records.length, CHUNK.records);
    let count = 0;
    for (let bytes = 0; count < most && bytes < CHUNK.bytes; count++) {
      if (wasNoted && records[count].offset >= this.notedUpTo) break;
      bytes += records[count].value?.length ?? 0;
    }
    return records.slice(0, count);
  }

  private drop(count: number): void {
    for (const record of this.records.splice(0, count)) this.queuedBytes -= bytesOf(record);
    this.parsed = undefined;
  }
}
