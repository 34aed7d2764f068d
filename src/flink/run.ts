/** Runs a compiled job in a gateway session. */
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../model/errors.js';
import { FlinkError } from './gateway/endpoint.js';
import type { Session } from './gateway/session.js';
import { text } from './sql/quoting.js';
import type { Statement } from './sql/statement.js';

const STATUS_EVERY_MS = 500;

/** Lines of JSON. */
export interface Results {
  readonly alerts: readonly string[];
  readonly rejects: readonly string[];
}

export interface Listener {
  onStart(jobId: string): void;
  onResults(results: Results): Promise<void>;
}

/** Runs all statements but the last, which starts the job. Returns that one; undefined if stopped. */
async function prepare(
  session: Session,
  statements: readonly Statement[],
  stop: AbortSignal,
): Promise<Statement | undefined> {
  for (const { purpose, sql } of statements.slice(0, -1)) {
    if (stop.aborted) break;
    await session.execute(sql).catch((error) => rethrow(error, `Flink refused a statement (${purpose})`));
  }
  return stop.aborted ? undefined : statements.at(-1);
}

function rethrow(error: unknown, what: string): never {
  throw error instanceof FlinkError ? new UserError(`${what}: ${error.message}`) : error;
}

/** For a job with sinks, which outlives the session. Returns its id; undefined if stopped before it began. */
export async function submit(
  session: Session,
  statements: readonly Statement[],
  stop: AbortSignal,
): Promise<string | undefined> {
  const start = await prepare(session, statements, stop);
  if (!start) return undefined;
  const rows = await session.execute(start.sql).catch((error) => rethrow(error, 'Flink refused the job'));
  return String(rows[0][0]);
}

/** Until the job ends or `stop` is raised. A job that is waiting for slots, or restarting, has not ended. */
export async function waitForEnd(session: Session, jobId: string, stop: AbortSignal): Promise<void> {
  while (!stop.aborted) {
    const status = await statusOf(session, jobId);
    if (status === 'FINISHED') return;
    if (status === 'FAILED' || status === 'CANCELED' || status === 'RESTARTING') {
      const fate = {
        FAILED: 'failed',
        CANCELED: 'was cancelled',
        RESTARTING: 'failed, and Flink is restarting it',
      };
      throw new UserError(
        `job ${jobId} ${fate[status]}; Flink's REST API has the cause at /jobs/${jobId}/exceptions`,
      );
    }
    await sleep(STATUS_EVERY_MS);
  }
}

async function statusOf(session: Session, jobId: string): Promise<unknown> {
  const [[, , status]] = await session
    .execute(`DESCRIBE JOB ${text(jobId)}`)
    .catch((error) => rethrow(error, `cannot follow job ${jobId}`));
  return status;
}

export async function cancel(session: Session, jobId: string): Promise<void> {
  try {
    await session.execute(`STOP JOB ${text(jobId)}`);
  } catch (error) {
    const status = await statusOf(session, jobId).catch(() => undefined);
    if (status === 'FINISHED' || status === 'FAILED' || status === 'CANCELED') return;
    throw new UserError(`job ${jobId} may still be running; cancel it on Flink. ${(error as Error).message}`);
  }
}

/** For a job without sinks. Unless its input ends, it is cancelled: it has nobody else to report to. */
export async function stream(
  session: Session,
  statements: readonly Statement[],
  stop: AbortSignal,
  listener: Listener,
): Promise<void> {
  const start = await prepare(session, statements, stop);
  if (!start) return;
  let jobId: string | undefined;
  try {
    for await (const page of session.pages(start.sql)) {
      if (jobId === undefined && page.jobId) {
        jobId = page.jobId;
        listener.onStart(jobId);
      }
      const linesOf = (view: string): string[] =>
        page.rows.filter(([kind]) => kind === view).map(([, line]) => String(line));
      if (page.rows.length > 0)
        await listener.onResults({ alerts: linesOf('alerts'), rejects: linesOf('rejects') });
      // A job that is being planned will start whatever we do, so its id is waited for.
      if (stop.aborted && jobId !== undefined) break;
    }
  } catch (error) {
    if (jobId !== undefined) await cancel(session, jobId).catch(() => {});
    rethrow(error, jobId === undefined ? 'Flink refused the job' : `job ${jobId} failed`);
  }
  if (stop.aborted && jobId !== undefined) await cancel(session, jobId);
}
