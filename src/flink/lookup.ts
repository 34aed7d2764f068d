/** Short queries that ask Flink about a job's topics and folders, which this machine may not be able to reach. */
import { describeDuration } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { type Client, startProgress } from './client.js';
import type { Row } from './gateway/session.js';
import type { FlinkJob } from './job.js';
import { onCluster } from './job-control.js';
import type { Topic } from './places.js';
import { prepare } from './run.js';
import { GROUP_ID, SERVERS, STARTUP_MODE } from './settings.js';
import { type Statement, setting, table } from './sql/statement.js';

/** The usual cause is a cluster with no free slot. */
export class LookupTimeout extends UserError {}

interface Lookup {
  /** Reads like "reading the topic alerts". */
  readonly activity: string;
  /** The last is the query. */
  readonly statements: readonly Statement[];
  readonly limitMs?: number;
  /** The query is cancelled once it has given some rows. */
  readonly firstRowsOnly?: boolean;
}

/** Undefined if the client was stopped. */
export function lookUp(
  client: Client,
  job: FlinkJob,
  { activity, statements, limitMs = Number.POSITIVE_INFINITY, firstRowsOnly }: Lookup,
): Promise<Row[] | undefined> {
  const settings = [
    setting('pipeline.name', `${job.name}: ${activity}`),
    setting('execution.runtime-mode', 'batch'),
    setting('parallelism.default', '1'),
    setting('restart-strategy.type', 'disable'),
  ];
  return onCluster(client, job, async (session) => {
    const query = await prepare(client, session, [...settings, ...statements]);
    if (!query) return undefined;
    const deadline = performance.now() + limitMs;
    const rows: Row[] = [];
    const endProgress = startProgress(client, () => `Flink is ${activity}`);
    try {
      for await (const page of session.pages(query.sql)) {
        rows.push(...page.rows);
        if (client.stop.aborted) return undefined;
        if (firstRowsOnly && rows.length > 0) break;
        if (performance.now() > deadline)
          throw new LookupTimeout(`Flink gave no answer in ${describeDuration(limitMs)}`);
      }
    } finally {
      endProgress();
    }
    return rows;
  });
}

/** A table of the topic's committed records, up to its present end. Their text is `raw_text`. */
export function topicSoFar(
  name: string,
  { servers, topic, properties }: Topic,
  from: 'earliest-offset' | 'latest-offset',
  metadata: readonly string[] = [],
): Statement {
  const ofClient = [...properties].filter(([key]) => key.startsWith('properties.') && key !== GROUP_ID);
  const options = new Map([
    ['connector', 'kafka'],
    [SERVERS, servers],
    ['topic', topic],
    ['format', 'raw'],
    ...ofClient,
    ['properties.isolation.level', 'read_committed'],
    [STARTUP_MODE, from],
    ['scan.bounded.mode', 'latest-offset'],
  ]);
  return table(name, `The topic ${topic} so far`, ['raw_text STRING', ...metadata], options);
}
