/** Where a run begins in each partition, and what it does about records that are gone. */
import { describeTopic } from '../../kafka/outage.js';
import { UserError } from '../../model/errors.js';
import { counted } from '../../model/text.js';
import type { Topic } from '../../model/topic.js';
import type { PartitionProgress, TopicProgress } from '../progress.js';

/** One look at a topic. Offsets are by partition. */
export interface Survey {
  readonly id: string | undefined;
  readonly firsts: readonly number[];
  readonly ends: readonly number[];
}

const WAY_OUT = 'to go on with what is there, run this once with --allow-gaps';

/** Says what is wrong if the topic is no longer the one whose offsets these are. They are by partition. */
export function findReplacement(
  topic: Topic,
  id: string | undefined,
  offsets: readonly number[],
  now: Omit<Survey, 'firsts'>,
): string | undefined {
  if (id !== undefined && now.id !== undefined && id !== now.id)
    return `${describeTopic(topic)} is not the one that was read before; it was made anew, or is on another cluster`;
  const number = offsets.findIndex((offset, index) => offset > (now.ends[index] ?? -1));
  if (number < 0) return undefined;
  const end = number < now.ends.length ? `ends at offset ${now.ends[number]}` : 'is not there';
  return `${topic.topic}/${number} was read up to offset ${offsets[number]}, but now ${end}; the topic has lost records, or was made anew`;
}

export function describeGap(partition: string, from: number, first: number): string {
  return `${partition} has lost ${counted(first - from, 'offset')}, from ${from} to ${first - 1}, to retention or deletion before they were read`;
}

export function gapError(facts: readonly string[]): UserError {
  return new UserError(`${facts.join('\n')}; ${WAY_OUT}`);
}

interface Beginning {
  readonly partitions: readonly PartitionProgress[];
  /** What is gone, and must be refused or told. */
  readonly losses: readonly string[];
}

/** `fresh` is where to begin if no run has read the topic. */
export function beginningOf(
  topic: Topic,
  saved: TopicProgress | undefined,
  survey: Survey,
  fresh: readonly number[],
): Beginning {
  const at = (offset: number): PartitionProgress => ({ offset, notedUpTo: 0 });
  if (saved === undefined) return { partitions: fresh.map(at), losses: [] };
  const offsets = saved.partitions.map(({ offset }) => offset);
  const replacement = findReplacement(topic, saved.id, offsets, survey);
  const isSameTopic = saved.id !== undefined && saved.id === survey.id;
  if (replacement !== undefined && !isSameTopic)
    return { partitions: survey.firsts.map(at), losses: [replacement] };
  const losses = replacement === undefined ? [] : [replacement];
  const partitions = survey.firsts.map((first, number) => {
    // A partition that is new since the last run began at 0.
    const known = saved.partitions[number] ?? at(0);
    if (known.offset > survey.ends[number]) return at(survey.ends[number]);
    if (known.offset >= first) return known;
    losses.push(describeGap(`${topic.topic}/${number}`, known.offset, first));
    return { ...known, offset: first };
  });
  return { partitions, losses };
}
