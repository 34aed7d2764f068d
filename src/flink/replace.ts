/**
 * Replaces a job with one of other rules. Flink ties state to the whole plan, so a savepoint cannot carry it over.
 * The new job builds its state by reading the source again, and takes up the alerts after the sink's last.
 */
import { DAY_MS, describeDuration, MINUTE_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { formatCount } from '../model/text.js';
import { type Client, rethrow, withOutcome } from './client.js';
import { FlinkError } from './gateway/endpoint.js';
import type { FlinkJob, Handover } from './job.js';
import { hasEnded, onCluster, stopWithSavepoint } from './job-control.js';
import { LookupTimeout, lookUp, topicSoFar } from './lookup.js';
import { describePlace, type Files, type Topic } from './places.js';
import { rehearse } from './run.js';
import { isRecoverySetting, STARTUP_MODE, withProperties } from './settings.js';
import { MOST_KNOWN_ALERTS } from './sql/handover.js';
import { compileJob } from './sql/script.js';
import { setting } from './sql/statement.js';
import { findFreshRules, type KnownAlert, lastAlerts } from './written-alerts.js';

const SAVEPOINT_FOLDER = 'execution.checkpointing.savepoint-dir';
const STARTUP_TIME = 'scan.startup.timestamp-millis';
/** Kafka seeks by the time that a record was sent, and a row may be dated a day after that. */
const SEEK_MARGIN_MS = DAY_MS;

const iso = (timeMs: number): string => new Date(timeMs).toISOString();

/** `start` submits the new job, and gives its id; undefined if the client was stopped. */
export async function replaceJob(
  client: Client,
  job: FlinkJob,
  oldId: string,
  start: (successor: FlinkJob) => Promise<string | undefined>,
): Promise<string | undefined> {
  const sink = readableSink(job);
  const isRunning = await findOldJob(client, job, oldId);
  if (isRunning) {
    await rehearse(client, compileJob(job)).catch((error) => {
      throw withOutcome(error, `Job ${oldId} goes on running.`);
    });
    if (client.stop.aborted) return undefined;
    await stopOldJob(client, job, oldId);
  }
  const outcome = `Job ${oldId} has stopped. No alert is lost while the source keeps its rows: the same command takes up from there.`;
  try {
    const successor = await successorOf(client, job, sink);
    const newId = successor && (await start(successor));
    if (newId === undefined) client.warn(outcome);
    return newId;
  } catch (error) {
    throw withOutcome(error, outcome);
  }
}

function readableSink({ sinks, settings }: FlinkJob): Files | Topic {
  if (sinks === undefined || sinks.alerts.type === 'table') {
    throw new UserError(
      "--replace reads the old job's last alerts, so --sink must be a topic or a folder; with a table of your own, stop the job on Flink and give the new one --from",
    );
  }
  if ([...settings.keys()].some(isRecoverySetting)) {
    throw new UserError('--replace builds its state from the source; leave the savepoint out of --set');
  }
  return sinks.alerts;
}

/** Returns whether the old job still runs. */
async function findOldJob(client: Client, job: FlinkJob, oldId: string): Promise<boolean> {
  const jobs = await onCluster(client, job, (session) => session.execute('SHOW JOBS')).catch((error) =>
    rethrow(error, 'cannot list the jobs'),
  );
  const running = jobs.filter(([, , status]) => !hasEnded(status));
  const old = running.find(([id]) => id === oldId);
  if (old) {
    if (old[1] === job.name) return true;
    throw new UserError(
      `job ${oldId} is named "${old[1]}", not "${job.name}"; check the id, or give that --name`,
    );
  }
  const [namesake] = running.find(([, name]) => name === job.name) ?? [];
  if (namesake !== undefined) {
    throw new UserError(
      `job ${oldId} is not running, but ${namesake} is, under the name "${job.name}"; replace that one, or if it does other work, give this one another --name`,
    );
  }
  // Flink forgets a job some time after its end.
  if (!jobs.some(([id]) => id === oldId))
    client.warn(`Flink knows no job ${oldId}, so it is taken to have ended`);
  return false;
}

async function stopOldJob(client: Client, job: FlinkJob, oldId: string): Promise<void> {
  const folder = (job.settings.get('execution.checkpointing.dir') ?? job.checkpointFolder)?.replace(
    /\/*$/,
    '/savepoints',
  );
  client.notice(`stopping job ${oldId}`);
  const savepoint = await onCluster(client, job, async (session) => {
    if (folder !== undefined && !job.settings.has(SAVEPOINT_FOLDER))
      await session.execute(setting(SAVEPOINT_FOLDER, folder).sql);
    return stopWithSavepoint(session, oldId);
  });
  if (savepoint !== undefined) client.notice(`its savepoint is ${savepoint.replace(/\/\/[^/]*@/, '//')}`);
}

async function successorOf(
  client: Client,
  job: FlinkJob,
  sink: Files | Topic,
): Promise<FlinkJob | undefined> {
  const alerts = await lastAlerts(client, job, sink);
  if (alerts === undefined) return undefined;
  const freshRules = alerts.length > 0 ? await findFreshRules(client, job, sink) : [];
  if (freshRules === undefined) return undefined;
  const handover = handoverOf(client, job, alerts, freshRules);
  const fromMs = Math.max(...[handover?.fromMs, job.fromMs].flatMap((timeMs) => timeMs ?? []));
  const { source } = job;
  if (!Number.isFinite(fromMs)) {
    const none = `${describePlace(sink)} has no alert to take up from`;
    if (source.type === 'kafka' && startsAtOldJobsEnd(source)) {
      throw new UserError(
        `${none}; say with --from when the old job began, or from when the new one is to alert`,
      );
    }
    client.warn(`${none}, so the new job alerts on all that the source holds, as a first job does`);
    return job;
  }

  const neededMs = fromMs - lookBackOf(job);
  const needed = neededMs > 0 ? `the rows from ${iso(neededMs)} on` : 'all earlier rows';
  client.notice(`the new job alerts from ${iso(fromMs)} on, and builds its state from ${needed}`);
  if (source.type !== 'kafka') {
    client.warn(`${describePlace(source)} must give ${needed} again, or alerts will be missed`);
    return { ...job, handover };
  }
  await checkRetention(client, job, source, neededMs, needed);
  return { ...job, handover, source: rewound(source, neededMs - SEEK_MARGIN_MS) };
}

/**
 * The old job's watermark had passed its last alert, yet some earlier ones may be missing: an absence can trail
 * the watermark, and a job that failed may have committed half a checkpoint. So the new job overlaps the old.
 */
function handoverOf(
  client: Client,
  job: FlinkJob,
  alerts: readonly KnownAlert[],
  freshRules: readonly string[],
): Handover | undefined {
  if (alerts.length === 0) return undefined;
  const lastMs = alerts[0].timeMs;
  const overlapMs = job.maxDelayMs + job.idleMs + (job.checkpointEveryMs ?? 0) + MINUTE_MS;
  const fromMs = Math.max(lastMs - overlapMs, (alerts[MOST_KNOWN_ALERTS]?.timeMs ?? 0) + 1);
  if (alerts.length > MOST_KNOWN_ALERTS && fromMs > lastMs - overlapMs) {
    client.warn(
      `over ${formatCount(MOST_KNOWN_ALERTS)} alerts lie in the old job's last ${describeDuration(overlapMs)}; any that it still owed from before ${iso(fromMs)} will not be raised`,
    );
  }
  return {
    fromMs,
    lastMs,
    freshRules,
    digests: alerts.filter(({ timeMs }) => timeMs >= fromMs).map(({ digest }) => digest),
  };
}

/** How long before an alert the rows lie that can sway it. By decisions, one rule's window sways another's bursts. */
export function lookBackOf({ program: { rules, features } }: Pick<FlinkJob, 'program'>): number {
  const windows = [...features, ...rules.flatMap((rule) => rule.features)].map(
    ({ overMs, delayMs }) => overMs + delayMs,
  );
  const limits = rules.map((rule) => ('withinMs' in rule ? (rule.withinMs ?? Number.POSITIVE_INFINITY) : 0));
  const periods = rules.map((rule) => (rule.type === 'period' ? rule.everyMs : 0));
  const bursts = rules.map(({ suppressMs }) => suppressMs ?? 0);
  return Math.max(...windows, ...periods) + Math.max(...limits) + Math.max(...bursts);
}

function startsAtOldJobsEnd({ properties }: Topic): boolean {
  return /^(?:latest-offset|group-offsets)$/i.test(properties.get(STARTUP_MODE) ?? '');
}

/** Offsets that the user has named stay, and so does a later time, before which the old job read nothing either. */
function rewound(source: Topic, startMs: number): Topic {
  const mode = source.properties.get(STARTUP_MODE)?.toLowerCase();
  if (mode === 'earliest-offset' || mode === 'specific-offsets') return source;
  const ownStartMs = mode === 'timestamp' ? Number(source.properties.get(STARTUP_TIME)) : 0;
  const start = String(Math.floor(Math.max(startMs, ownStartMs, 0)));
  return withProperties(source, { [STARTUP_MODE]: 'timestamp', [STARTUP_TIME]: start });
}

/** Goes by the partitions that answer first, since a topic has one retention for all. */
async function checkRetention(
  client: Client,
  job: FlinkJob,
  source: Topic,
  neededMs: number,
  needed: string,
): Promise<void> {
  const metadata = [
    "kafka_partition INT METADATA FROM 'partition' VIRTUAL",
    "kafka_offset BIGINT METADATA FROM 'offset' VIRTUAL",
    "sent_at TIMESTAMP_LTZ(3) METADATA FROM 'timestamp' VIRTUAL",
  ];
  const isCut = `kafka_offset > 0 AND sent_at > TO_TIMESTAMP_LTZ(${Math.floor(Math.max(neededMs, 0))}, 3)`;
  const sql = `SELECT kafka_partition, ${isCut} FROM kept`;
  try {
    const rows = await lookUp(client, job, {
      activity: `looking at the start of ${source.topic}`,
      statements: [
        topicSoFar('kept', source, 'earliest-offset', metadata),
        { purpose: 'The oldest records', sql },
      ],
      limitMs: 1.5 * MINUTE_MS,
      firstRowsOnly: true,
    });
    const firstOfPartition = new Map(rows?.toReversed().map(([partition, isCut]) => [partition, isCut]));
    if (![...firstOfPartition.values()].includes(true)) return;
    client.warn(
      `${describePlace(source)} no longer holds ${needed}, so the rules lack some of their history, and may miss or repeat alerts until their windows have filled`,
    );
  } catch (error) {
    if (!(error instanceof FlinkError || error instanceof LookupTimeout)) throw error;
    client.warn(`cannot tell whether ${describePlace(source)} still holds ${needed}: ${error.message}`);
  }
}
