import { setTimeout } from 'node:timers/promises';
import { type Consumer, KafkaFault, type PartitionOffset, type TopicClient } from '../../kafka/client.js';
import { describeTopic, Outage } from '../../kafka/outage.js';
import { TIMING } from '../../kafka/timing.js';
import { describeDuration } from '../../model/duration.js';
import { UserError } from '../../model/errors.js';
import { MIB } from '../../model/limits.js';
import type { PartitionProgress, TopicProgress } from '../progress.js';
import type { SourceContext, TopicChoice } from '../source.js';
import { beginningOf, describeGap, findReplacement, gapError, type Survey } from './topic-offsets.js';
import { TopicPartition } from './topic-partition.js';

/** A partition that is ahead of the others is paused when its queue holds its share of `ofAll`. */
const QUEUE_BYTES = { ofAll: 96 * MIB, least: MIB, most: 16 * MIB };
const EARLIER_RECORDS = 50;
/** The partitions' first offsets seldom matter, so only one survey in this many asks for them. */
const SURVEYS_A_CHECK = 8;

/** Keeps the queues of a topic's partitions filled, and watches where the partitions begin and end. */
export class TopicReader {
  readonly partitions: TopicPartition[] = [];
  id: string | undefined;
  hasLostRecords = false;
  private consumer: Consumer | undefined;
  private readonly outage: Outage;
  private readonly running = new Set<TopicPartition>();
  /** How long each partition has given no records, although the brokers have some. */
  private readonly starvedMs = new Map<TopicPartition, number>();
  private readonly toldAt = new Map<string, number>();
  private surveyedAt = Number.NEGATIVE_INFINITY;
  /** The first offsets from the last survey that asked for them, kept until the next fetch has checked them. */
  private firsts: readonly number[] = [];
  private fault: unknown;

  constructor(
    private readonly choice: TopicChoice,
    private readonly client: TopicClient,
    private readonly context: SourceContext,
    private readonly signal: AbortSignal,
  ) {
    this.outage = new Outage(choice.topic, context.warn);
  }

  /** Whether the ends of the partitions are known as of now. */
  get isInTouch(): boolean {
    return !this.outage.isOn && performance.now() - this.surveyedAt < TIMING.surveyLastsMs;
  }

  isFull({ queuedBytes }: TopicPartition): boolean {
    return queuedBytes >= this.queueBytes;
  }

  /** False if it was closed first. */
  async open(saved: TopicProgress | undefined, startsAtEnd: boolean): Promise<boolean> {
    const { choice, client, context, signal } = this;
    const contact = { propertyOption: '--source-property', givesUp: choice.untilEnd, signal };
    const found = await this.outage.firstContact(async () => {
      const { id, partitionCount } = await client.describe();
      const firsts = await client.offsets('first', partitionCount);
      const committed = await client.offsets('committedEnd', partitionCount);
      const survey: Survey = { id, firsts, ends: await client.offsets('end', partitionCount) };
      this.consumer ??= await client.consumer(choice.group);
      return { survey, committed };
    }, contact);
    if (found === undefined || signal.aborted) return false;
    const { survey, committed } = found;
    const { partitions, losses } = beginningOf(
      choice.topic,
      saved,
      survey,
      startsAtEnd ? committed : survey.firsts,
    );
    this.lose(losses);
    this.id = survey.id;
    const limits = choice.sharedEnds ?? [];
    if (limits.length === 0) limits.push(...committed);
    for (const [number, progress] of partitions.entries()) {
      const partition = this.addPartition(progress);
      partition.backlogEnd = limits[number] ?? 0;
      if (choice.untilEnd) partition.limit = partition.backlogEnd;
      if (choice.untilEnd && committed[number] < survey.ends[number])
        context.warn(
          `${partition.name} is read only up to offset ${committed[number]}, where a transaction is still open`,
        );
      this.start(partition, Math.max(survey.firsts[number], progress.offset - EARLIER_RECORDS));
    }
    this.takeEnds(survey.ends);
    this.watch().catch((error) => {
      this.fault ??= error;
    });
    return true;
  }

  /** Adds what has come to the queues. It returns soon, even if nothing has. */
  async fetch(): Promise<void> {
    if (this.fault !== undefined) throw this.fault;
    this.checkFirsts();
    this.balance();
    const startedAt = performance.now();
    const before = this.partitions.map(({ fetched }) => fetched);
    try {
      const { records, ends } = await (this.consumer as Consumer).fetch();
      for (const record of records) {
        const partition = this.partitions[record.partition];
        if (record.offset >= partition.firstOffset) partition.add(record);
        else partition.earlier.push(record);
      }
      for (const { partition, offset } of ends) this.partitions[partition].skipTo(offset);
    } catch (error) {
      if (!this.signal.aborted) await this.recover(error);
    }
    if (!this.signal.aborted) this.checkStarved(before, performance.now() - startedAt);
  }

  /** For the tools that watch a group's lag. No run reads them back, so a failure stops nothing. */
  commit(offsets: readonly PartitionOffset[]): void {
    const { group } = this.choice;
    if (group === undefined || this.outage.isOn) return;
    this.consumer?.commit(offsets, ({ message }) =>
      this.warnSeldom(
        'commit',
        `the offsets could not be committed for the group ${group} (${message}); the checkpoint has them`,
      ),
    );
  }

  private get queueBytes(): number {
    const { ofAll, least, most } = QUEUE_BYTES;
    return Math.max(least, Math.min(most, ofAll / this.partitions.length));
  }

  private addPartition(progress: PartitionProgress): TopicPartition {
    const { names } = this.context;
    const number = this.partitions.length;
    const name = `${this.choice.topic.topic}/${number}`;
    this.partitions.push(new TopicPartition(number, name, names.push(name) - 1, progress));
    return this.partitions[number];
  }

  private start(partition: TopicPartition, offset: number): void {
    this.consumer?.start(partition.number, offset);
    this.running.add(partition);
  }

  private stop(partition: TopicPartition): void {
    if (this.running.delete(partition)) this.consumer?.stop(partition.number);
  }

  private balance(): void {
    for (const partition of this.partitions) {
      const { fetched, limit, queuedBytes } = partition;
      if (fetched >= limit || this.isFull(partition)) this.stop(partition);
      else if (!this.running.has(partition) && queuedBytes <= this.queueBytes / 2)
        this.start(partition, fetched);
    }
  }

  private async watch(): Promise<void> {
    const { choice, client, partitions, signal } = this;
    for (let round = 1; ; round++) {
      await setTimeout(TIMING.surveyEveryMs, undefined, { signal });
      const triedAt = performance.now();
      const offsets = partitions.map(({ fetched }) => fetched);
      try {
        const { id, partitionCount } = await client.describe();
        // A broker may not have heard of a new partition yet, but partitions never go from a topic.
        const count = id === this.id ? Math.max(partitionCount, offsets.length) : partitionCount;
        const ends = await client.offsets('end', count);
        const replacement = findReplacement(choice.topic, this.id, offsets, { id, ends });
        if (replacement !== undefined) throw gapError([replacement]);
        if (round % SURVEYS_A_CHECK === 0) this.firsts = await client.offsets('first', partitionCount);
        if (signal.aborted) return;
        while (!choice.untilEnd && partitions.length < partitionCount)
          this.context.notice(
            `${this.addPartition({ offset: 0, notedUpTo: 0 }).name} is new, and is read from its start`,
          );
        this.takeEnds(ends);
        this.outage.end();
      } catch (error) {
        if (!(error instanceof KafkaFault) || signal.aborted) throw error;
        this.outage.note(error.message, triedAt);
      }
    }
  }

  private takeEnds(ends: readonly number[]): void {
    for (const partition of this.partitions) {
      partition.earlierEnd = partition.end;
      partition.end = ends[partition.number];
    }
    this.surveyedAt = performance.now();
  }

  /** The client's own word of a gap can get lost among records, so the offsets are compared here. */
  private checkFirsts(): void {
    for (const partition of this.partitions) {
      const first = Math.min(this.firsts[partition.number] ?? 0, partition.limit);
      // What it had fetched before the gap is evaluated first.
      if (first <= partition.fetched || !partition.isEmpty) continue;
      this.lose([describeGap(partition.name, partition.fetched, first)]);
      this.stop(partition);
      partition.skipTo(first);
    }
    this.firsts = [];
  }

  private lose(facts: readonly string[]): void {
    if (facts.length === 0) return;
    if (!this.choice.allowsGaps) throw gapError(facts);
    for (const fact of facts)
      this.context.warn(`${fact}; the run goes on with what is there, and may miss alerts`);
    this.hasLostRecords = true;
  }

  private async recover(error: unknown): Promise<void> {
    if (!(error instanceof KafkaFault)) throw error;
    const where = describeTopic(this.choice.topic);
    if (error.kind === 'refused') throw new UserError(`cannot read ${where}: ${error.message}`);
    // The next looks at the topic say more about the other kinds.
    if (error.kind === 'unreachable' && this.isInTouch)
      this.warnSeldom('fetch', `reading ${where} failed (${error.message}); trying again`);
    for (const partition of this.partitions) this.stop(partition);
    await setTimeout(TIMING.surveyEveryMs);
  }

  private checkStarved(fetchedBefore: readonly number[], waitedMs: number): void {
    for (const [number, before] of fetchedBefore.entries()) {
      const partition = this.partitions[number];
      const { name, fetched, end, backlogEnd, isEmpty, isFetchedToEnd } = partition;
      const isAwaited = isEmpty ? !isFetchedToEnd : fetched < backlogEnd && this.running.has(partition);
      const isStarved = isAwaited && fetched === before && !this.outage.isOn;
      const starvedMs = isStarved ? (this.starvedMs.get(partition) ?? 0) + waitedMs : 0;
      this.starvedMs.set(partition, starvedMs % TIMING.stuckAfterMs);
      if (starvedMs < TIMING.stuckAfterMs) continue;
      this.warnSeldom(
        name,
        `${name} ends at offset ${end}, but has given nothing from ${fetched} on for over ${describeDuration(TIMING.stuckAfterMs)}, ` +
          'and all rows wait for it; check whether a producer has left a transaction open',
      );
      this.stop(partition);
    }
  }

  private warnSeldom(subject: string, text: string): void {
    const now = performance.now();
    if (now - (this.toldAt.get(subject) ?? Number.NEGATIVE_INFINITY) < TIMING.tellAgainMs) return;
    this.toldAt.set(subject, now);
    this.context.warn(text);
  }
}
