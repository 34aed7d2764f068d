/** What the alerts in a sink tell about the job that wrote them. Each function gives undefined if the client was stopped. */
import { listOf } from '../model/text.js';
import { type Client, rethrow } from './client.js';
import { FlinkError } from './gateway/endpoint.js';
import { NO_SUCH_FILE, NO_SUCH_TOPIC } from './gateway/known-causes.js';
import type { Row } from './gateway/session.js';
import type { FlinkJob } from './job.js';
import { lookUp, topicSoFar } from './lookup.js';
import { describePlace, type Files, type Topic } from './places.js';
import { ruleVersions, VERSION_FIELD } from './rule-versions.js';
import { alertDigest, MOST_KNOWN_ALERTS } from './sql/handover.js';
import { text } from './sql/quoting.js';
import { SOURCE_HEADER, sourceLabel } from './sql/sinks.js';
import { type Statement, select, table } from './sql/statement.js';

const [RULE, KEY, TIME, VERSION] = ['rule', 'key', 'time', VERSION_FIELD].map(
  (name) => `JSON_VALUE(raw_text, '$.${name}')`,
);

export interface KnownAlert {
  readonly timeMs: number;
  readonly digest: string;
}

/** Newest first. Only alerts of this job's rules count, if there are any. */
export async function lastAlerts(
  client: Client,
  job: FlinkJob,
  sink: Files | Topic,
): Promise<KnownAlert[] | undefined> {
  const ids = job.program.rules.map(({ id }) => text(id)).join(', ');
  const rows = await askSink(
    client,
    job,
    sink,
    [`${RULE} IN (${ids}) AS is_kept`, `${TIME} AS alert_time`, alertDigest(RULE, KEY, TIME)],
    `ORDER BY is_kept DESC, alert_time DESC LIMIT ${MOST_KNOWN_ALERTS + 1}`,
  );
  // If every rule that has alerted is gone, their alerts still say how far the old job came.
  return rows
    ?.filter(([isKept]) => isKept === rows[0][0])
    .map(([, time, digest]) => ({ timeMs: Date.parse(String(time)), digest: String(digest) }))
    .filter(({ timeMs }) => !Number.isNaN(timeMs));
}

/** The rules with `suppress` that have no alert in the sink, or whose last one is of another version. */
export async function findFreshRules(
  client: Client,
  job: FlinkJob,
  sink: Files | Topic,
): Promise<string[] | undefined> {
  const versions = ruleVersions(job.program);
  if (versions.size === 0) return [];
  const last = `MAX(${TIME} || ' ' || COALESCE(${VERSION}, ''))`;
  const rows = await askSink(client, job, sink, [RULE, last], `GROUP BY ${RULE}`);
  if (rows === undefined) return undefined;
  const written = new Map(rows.map(([id, stamped]) => [id, String(stamped).split(' ')[1]]));
  const unknown = [...versions.keys()].filter((id) => written.get(id) === '');
  if (unknown.length > 0) {
    client.warn(
      `the last alerts of ${listOf(unknown, 'and')} have no ${VERSION_FIELD}, so "suppress" goes on as if nothing had changed; a key that only a changed rule matches may not alert until it has been quiet for that long`,
    );
  }
  return [...versions].flatMap(([id, version]) =>
    [version, ''].includes(written.get(id) as string) ? [] : id,
  );
}

/** Another job may write to the same topic, so only alerts from this job's source are read. */
function askSink(
  client: Client,
  job: FlinkJob,
  sink: Files | Topic,
  columns: readonly string[],
  lastClause: string,
): Promise<Row[] | undefined> {
  const label = text(sourceLabel(job.source));
  const isOfSource = `COALESCE(DECODE(headers[${text(SOURCE_HEADER)}], 'UTF-8'), ${label}) = ${label}`;
  const sql = select(
    columns,
    'FROM written',
    `WHERE ${RULE} IS NOT NULL AND ${TIME} IS NOT NULL${sink.type === 'kafka' ? ` AND ${isOfSource}` : ''}`,
    lastClause,
  );
  return lookUp(client, job, {
    activity: `reading ${describePlace(sink)}`,
    statements: [writtenTable(sink), { purpose: 'The last alerts', sql }],
  }).catch((error) => {
    // A sink appears with its first alert.
    const isAbsent =
      error instanceof FlinkError &&
      [NO_SUCH_FILE, NO_SUCH_TOPIC].some((cause) => cause.test(error.original));
    return isAbsent ? [] : rethrow(error, `cannot read ${describePlace(sink)}`);
  });
}

function writtenTable(sink: Files | Topic): Statement {
  if (sink.type === 'kafka') {
    return topicSoFar('written', sink, 'earliest-offset', ['headers MAP<STRING, BYTES> METADATA VIRTUAL']);
  }
  const options = { connector: 'filesystem', path: sink.path, format: 'raw' };
  return table('written', 'The alerts so far', ['raw_text STRING'], new Map(Object.entries(options)));
}
