/** The table `source`: each record with its event time `row_time`, and the watermark on that. */
import type { FlinkJob, RowForm } from '../job.js';
import type { OwnTable } from '../own-table.js';
import type { StoredColumn } from '../parquet-columns.js';
import { describePlace, type Files, type Topic } from '../places.js';
import { isWatchedFolder, topicsOf } from '../settings.js';
import { storedColumn } from './parquet-cells.js';
import { identifier, interval, text } from './quoting.js';
import { EPOCH, readTime } from './reading.js';
import type { Records } from './records.js';
import { indented, type Statement, select, table, view } from './statement.js';

/** Leaves room for 92,000 partitions in a BIGINT. */
const OFFSETS_A_PARTITION = 10 ** 14;

/**
 * A subtask works through all that it has fetched of one partition before it turns to the next, whose idle
 * timer runs meanwhile. With Kafka's 1 MiB, a slow machine takes a waiting partition for idle, and its rows for late.
 */
const FETCH_BYTES = 32 * 1024;

/** One bad date must not make every later row late. */
export const IS_FUTURE = "row_time > LOCALTIMESTAMP + INTERVAL '1' DAY";

interface Source {
  readonly statements: readonly Statement[];
  /** SQL over `source` for the record's text, for where it lies, and for its place among equal times. */
  readonly raw: string;
  readonly file: string;
  readonly line?: string;
  readonly seq?: string;
}

export function sourceOf(job: FlinkJob, records: Records, columns: readonly string[]): Source {
  const { source, form } = job;
  const seq = form.seq === undefined ? undefined : `TRY_CAST(${records.cell(form.seq)} AS BIGINT)`;
  if (source.type === 'kafka') return topicSource(source, timeColumns(job, records));
  const raw = `JSON_OBJECT(\n${indented(columns.map((column) => `${text(column)} VALUE ${records.cell(column)}`))})`;
  if (source.type === 'table') {
    const statements = [...ownStatements(source), ownSource(source, job, records)];
    return { statements, raw, file: text(source.name), seq };
  }
  const { parquet } = form;
  if (!parquet) return { ...fileSource(source, timeColumns(job, records)), seq };
  const read = new Set([...columns, ...(form.seq === undefined ? [] : [form.seq])]);
  const stored = [...read].flatMap((column) => storedColumn(parquet, column) ?? []);
  return { ...fileSource(source, timeColumns(job, records), stored), raw, seq };
}

export function ownStatements({ file, statements }: OwnTable): Statement[] {
  return statements.map((sql) => ({ purpose: `From ${file}`, sql }));
}

export function isLive({ source }: FlinkJob): boolean {
  return source.type === 'kafka' || isWatchedFolder(source);
}

function timeColumns(job: FlinkJob, records: Records): string[] {
  // A row at the watermark is late, so rows of one time need the watermark a millisecond back.
  const watermark = `row_time - ${interval(job.maxDelayMs + 1)}`;
  return [
    `row_time AS ${eventTime(job.form, records)}`,
    'arrival AS PROCTIME()',
    `WATERMARK FOR row_time AS ${isLive(job) ? `CASE WHEN ${IS_FUTURE} THEN ${EPOCH} ELSE ${watermark} END` : watermark}`,
  ];
}

/** A malformed row gets the epoch, which moves no watermark. */
function eventTime({ time, amount, timeFormat }: RowForm, { cell }: Records): string {
  const readable = `TRY_CAST(${cell(amount)} AS DOUBLE) IS NOT NULL`;
  const known = `CASE WHEN ${readable} THEN\n${indented([readTime(cell(time), timeFormat)])}\nEND`;
  return `COALESCE(\n${indented([known, EPOCH])})`;
}

function fileSource(files: Files, time: readonly string[], parquet?: readonly StoredColumn[]): Source {
  const stored = parquet?.map(({ name, sqlType }) => `${identifier(name)} ${sqlType}`) ?? ['raw_text STRING'];
  const columns = [...stored, "file_path STRING METADATA FROM 'file.path' VIRTUAL", ...time];
  const options = new Map([
    ['connector', 'filesystem'],
    ['path', files.path],
    ['format', parquet ? 'parquet' : 'raw'],
    ...(parquet ? [['parquet.utc-timezone', 'true'] as const] : []),
    ...files.properties,
  ]);
  const purpose = `The ${parquet ? 'rows' : 'lines'} of ${describePlace(files)}`;
  return { statements: [table('source', purpose, columns, options)], raw: 'raw_text', file: 'file_path' };
}

function topicSource(topic: Topic, time: readonly string[]): Source {
  const topics = topicsOf(topic);
  const isSingle = topics.length === 1;
  // Each partition of each topic gets a number of its own.
  const numbers = topics.map((name, index) => `WHEN ${text(name)} THEN ${index}`);
  const partition = isSingle
    ? 'kafka_partition'
    : `(kafka_partition * ${topics.length} + CASE kafka_topic ${numbers.join(' ')} END)`;
  const columns = [
    'raw_text STRING',
    ...(isSingle ? [] : ["kafka_topic STRING METADATA FROM 'topic' VIRTUAL"]),
    "kafka_partition INT METADATA FROM 'partition' VIRTUAL",
    "kafka_offset BIGINT METADATA FROM 'offset' VIRTUAL",
    ...time,
  ];
  const options = new Map([
    ['connector', 'kafka'],
    ['properties.bootstrap.servers', topic.servers],
    ['topic', topic.topic],
    ['format', 'raw'],
    ['scan.startup.mode', 'earliest-offset'],
    ['properties.isolation.level', 'read_committed'],
    ['properties.max.partition.fetch.bytes', String(FETCH_BYTES)],
    ...topic.properties,
  ]);
  return {
    statements: [table('source', `The records of ${describePlace(topic)}`, columns, options)],
    raw: 'raw_text',
    file: `${isSingle ? text(`${topic.topic}/`) : "kafka_topic || '/'"} || CAST(kafka_partition AS STRING)`,
    line: 'kafka_offset',
    seq: `${partition} * ${OFFSETS_A_PARTITION} + kafka_offset`,
  };
}

function ownSource({ name, watermarkColumn }: OwnTable, job: FlinkJob, records: Records): Statement {
  if (watermarkColumn !== undefined) {
    const columns = ['*', `${identifier(watermarkColumn)} AS row_time`, 'PROCTIME() AS arrival'];
    const kept = watermarkColumn === 'row_time' ? columns.toSpliced(1, 1) : columns;
    return view('source', `${name}, on its own watermark`, select(kept, `FROM ${name}`));
  }
  return {
    purpose: `${name}, with a watermark`,
    sql: `CREATE TEMPORARY TABLE source (\n${indented(timeColumns(job, records))}\n) LIKE ${name}`,
  };
}
