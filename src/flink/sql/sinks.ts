/** Where the views `alerts` and `rejects` go: to folders, topics or tables, or back to the client. */
import { createHash } from 'node:crypto';
import { UserError } from '../../model/errors.js';
import { listOf } from '../../model/text.js';
import type { FlinkJob } from '../job.js';
import type { OwnTable } from '../own-table.js';
import { describePlace, type Files, type Place, type Topic } from '../places.js';
import { ruleVersions, VERSION_FIELD } from '../rule-versions.js';
import { newAlertsView } from './handover.js';
import { identifier, text } from './quoting.js';
import { ownStatements } from './source.js';
import { firstCase, indented, type Statement, select, table, view } from './statement.js';
import { jsonObject, jsonValue } from './writing.js';

/** The most that a broker allows by default. Flink's own default, an hour, is refused by it. */
export const TRANSACTION_TIMEOUT_MS = 900_000;
export const TRANSACTION_TIMEOUT = 'properties.transaction.timeout.ms';
export const ID_PREFIX = 'sink.transactional-id-prefix';
/** Tells a job's records from those of other jobs in the same topic. */
export const SOURCE_HEADER = 'fraudctl-source';

interface Output {
  readonly view: 'alerts' | 'rejects';
  /** `json`: text that is JSON already. */
  readonly columns: Readonly<Record<string, 'text' | 'number' | 'json'>>;
  /** Records of one value of this column stay in order in a topic. */
  readonly key: string;
}

const ALERTS: Output = {
  view: 'alerts',
  key: 'key',
  columns: {
    rule: 'text',
    key: 'text',
    accountId: 'text',
    time: 'text',
    severity: 'text',
    score: 'number',
    decision: 'text',
    message: 'text',
    values: 'json',
  },
};

const REJECTS: Output = {
  view: 'rejects',
  key: 'file',
  columns: { reason: 'text', file: 'text', line: 'number', message: 'text', raw: 'text' },
};

interface Destination {
  readonly statements: readonly Statement[];
  readonly insert: string;
}

/** The last statement starts the job. With no sinks it is a query of the view's name and a JSON line. */
export function sinkStatements(job: FlinkJob): Statement[] {
  if (!job.sinks) {
    const queries = [ALERTS, REJECTS].map(
      (output) => `SELECT CAST('${output.view}' AS STRING) AS kind, json_line FROM ${output.view}_json`,
    );
    const query = { purpose: 'Alerts and rejected rows, as they come', sql: queries.join('\nUNION ALL ') };
    return [jsonView(ALERTS), jsonView(REJECTS), query];
  }
  const destinations = [
    destination(ALERTS, job.sinks.alerts, job),
    destination(REJECTS, job.sinks.rejects, job),
  ];
  const inserts = destinations.map(({ insert }) => `${indented([insert])};\n`).join('');
  return [
    ...destinations.flatMap(({ statements }) => statements),
    { purpose: 'One job for all rules', sql: `EXECUTE STATEMENT SET\nBEGIN\n${inserts}END` },
  ];
}

/** The topics that are written exactly once. */
export function transactionalTopics({ sinks }: FlinkJob): Topic[] {
  return [sinks?.alerts, sinks?.rejects]
    .filter((place) => place?.type === 'kafka')
    .filter(({ properties }) =>
      /^exactly.once$/i.test(properties.get('sink.delivery-guarantee') ?? 'exactly-once'),
    );
}

export function sourceLabel(source: Place): string {
  return source.type === 'kafka' ? source.topic : describePlace(source);
}

function jsonView(
  { view: name, columns, key }: Output,
  from: string = name,
  more: readonly [string, string][] = [],
): Statement {
  const members = Object.entries(columns).map(([column, kind]): [string, string] => [
    column,
    kind === 'json' ? identifier(column) : jsonValue(identifier(column), kind),
  ]);
  const selected = [`${identifier(key)} AS record_key`, `${jsonObject([...members, ...more])} AS json_line`];
  return view(`${name}_json`, `The ${name} as JSON`, select(selected, `FROM ${from}`));
}

function alertJsonViews({ program, handover }: FlinkJob): Statement[] {
  const versions = [...ruleVersions(program)].map(
    ([id, version]) => [`\`rule\` = ${text(id)}`, `'"${version}"'`] as const,
  );
  const more: [string, string][] =
    versions.length > 0 ? [[VERSION_FIELD, firstCase(versions, "CAST('null' AS STRING)")]] : [];
  if (handover === undefined) return [jsonView(ALERTS, ALERTS.view, more)];
  return [newAlertsView('new_alerts', handover), jsonView(ALERTS, 'new_alerts', more)];
}

function destination(output: Output, place: Place, job: FlinkJob): Destination {
  if (place.type === 'table') return { statements: ownStatements(place), insert: ownInsert(output, place) };
  const name = `${output.view}_sink`;
  const [columns, values] =
    place.type === 'kafka'
      ? [
          ['record_key STRING', 'json_line STRING', 'headers MAP<STRING, BYTES> METADATA'],
          `record_key, json_line, MAP[${text(SOURCE_HEADER)}, CAST(${text(sourceLabel(job.source))} AS BYTES)]`,
        ]
      : [['json_line STRING'], 'json_line'];
  const options = place.type === 'kafka' ? topicOptions(place, job) : folderOptions(place, job);
  const sink = table(
    name,
    `The ${output.view} go to ${describePlace(place)}`,
    columns,
    new Map([...Object.entries(options), ...place.properties]),
  );
  const views = output === ALERTS ? alertJsonViews(job) : [jsonView(output)];
  return {
    statements: [...views, sink],
    insert: `INSERT INTO ${name} SELECT ${values} FROM ${output.view}_json`,
  };
}

function folderOptions({ path }: Files, { checkpointEveryMs }: FlinkJob): Record<string, string> {
  const options = { connector: 'filesystem', path, format: 'raw' };
  if (checkpointEveryMs === undefined) return options;
  // A file is hidden until it is closed, which by default takes half an hour.
  return {
    ...options,
    'sink.rolling-policy.rollover-interval': `${checkpointEveryMs}ms`,
    'sink.rolling-policy.check-interval': `${checkpointEveryMs}ms`,
  };
}

/**
 * The same after a restore, so that open transactions are found, but not the same for two jobs, which would
 * shut each other out. The digest also keeps one prefix from being the start of another.
 */
function idPrefix({ topic }: Topic, { name, source, program }: FlinkJob): string {
  const origin =
    source.type === 'table'
      ? source.statements
      : source.type === 'kafka'
        ? [source.servers, source.topic]
        : source.path;
  const identity = [name, origin, topic, program.rules.map(({ id }) => id).sort(), program.where?.text];
  const digest = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 12);
  return [name, ...(source.type === 'kafka' ? [source.topic] : []), topic, digest].join('-');
}

function topicOptions(place: Topic, job: FlinkJob): Record<string, string> {
  const { servers, topic } = place;
  return {
    connector: 'kafka',
    'properties.bootstrap.servers': servers,
    topic,
    'key.format': 'raw',
    'key.fields': 'record_key',
    'value.format': 'raw',
    'value.fields-include': 'EXCEPT_KEY',
    'sink.delivery-guarantee': 'exactly-once',
    [ID_PREFIX]: idPrefix(place, job),
    [TRANSACTION_TIMEOUT]: String(TRANSACTION_TIMEOUT_MS),
  };
}

function ownInsert({ view: name, columns }: Output, own: OwnTable): string {
  const written = own.columns.filter((column) => column.writable && Object.hasOwn(columns, column.name));
  if (written.length === 0) {
    const choices = listOf(Object.keys(columns), 'or');
    throw new UserError(`${own.file}: ${own.name} has no column for the ${name}; give it some of ${choices}`);
  }
  const values = written.map(({ name: column, type }) =>
    column === 'time' && /^TIMESTAMP/i.test(type)
      ? `CAST(REPLACE(REPLACE(\`time\`, 'T', ' '), 'Z', '') AS TIMESTAMP(3))`
      : identifier(column),
  );
  const targets = written.map((column) => identifier(column.name)).join(', ');
  return `INSERT INTO ${own.name} (${targets})\nSELECT ${values.join(', ')} FROM ${name}`;
}
