/**
 * By default Flink takes a new transactional id at every checkpoint, and a broker keeps each for a week.
 * POOLING uses a few ids again. But a job with it cannot start unless its topics exist and it may read them.
 */
import { MINUTE_MS } from '../model/duration.js';

import { listOf } from '../model/text.js';
import type { Client } from './client.js';
import { FlinkError } from './gateway/endpoint.js';
import { NO_SUCH_TOPIC } from './gateway/known-causes.js';
import type { FlinkJob } from './job.js';
import { LookupTimeout, lookUp, topicSoFar } from './lookup.js';
import type { Place, Topic } from './places.js';
import { withProperties } from './settings.js';
import { ID_PREFIX, transactionalTopics } from './sql/sinks.js';

const NAMING = 'sink.transaction-naming-strategy';
const PILE_UP = 'transactional ids will pile up on the broker, one a checkpoint';

/** The job with POOLING, if Flink finds its topics and the user has not chosen. */
export async function withPooling(client: Client, job: FlinkJob): Promise<FlinkJob> {
  const topics = transactionalTopics(job).filter(({ properties }) => !properties.has(NAMING));
  if (!job.sinks || topics.length === 0) return job;
  if (topics.some(needsOptIn)) {
    client.notice(
      `${PILE_UP}; if the job may read the topics that it writes, add --sink-property ${NAMING}=POOLING`,
    );
    return job;
  }
  const obstacle = await obstacleIn(client, job, topics);
  if (obstacle !== undefined) {
    client.warn(obstacle);
    return job;
  }
  const pooled = (place: Place): Place =>
    place.type === 'kafka' && topics.includes(place) ? withProperties(place, { [NAMING]: 'POOLING' }) : place;
  return { ...job, sinks: { alerts: pooled(job.sinks.alerts), rejects: pooled(job.sinks.rejects) } };
}

/**
 * Whether POOLING is unsafe unless the user asks for it: a login may lack the right to read, and POOLING aborts
 * every transaction whose id begins with its prefix.
 */
function needsOptIn({ properties }: Topic): boolean {
  const protocol = properties.get('properties.security.protocol') ?? 'PLAINTEXT';
  return protocol.toUpperCase() !== 'PLAINTEXT' || properties.has(ID_PREFIX);
}

async function obstacleIn(
  client: Client,
  job: FlinkJob,
  topics: readonly Topic[],
): Promise<string | undefined> {
  const names = topics.map(({ topic }) => topic);
  const sql = topics.map((_, index) => `SELECT raw_text FROM topic_${index}`).join('\nUNION ALL ');
  const tables = topics.map((topic, index) => topicSoFar(`topic_${index}`, topic, 'latest-offset'));
  try {
    await lookUp(client, job, {
      activity: `looking for ${listOf(names, 'and')}`,
      statements: [...tables, { purpose: 'Whether the topics exist', sql }],
      // A little longer than Kafka's client tries to reach a broker, so that the cause is heard.
      limitMs: 1.5 * MINUTE_MS,
    });
    return undefined;
  } catch (error) {
    if (error instanceof FlinkError && NO_SUCH_TOPIC.test(error.original)) {
      return `the topic ${listOf(names, 'or')} does not exist yet, so ${PILE_UP}; create ${listOf(names, 'and')} before a job that is to last`;
    }
    // An outage or a wrong gateway is the whole command's failure.
    if (!(error instanceof FlinkError || error instanceof LookupTimeout)) throw error;
    return `cannot look for ${listOf(names, 'and')}, so ${PILE_UP}: ${error.message}`;
  }
}
