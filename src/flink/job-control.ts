/** Follows and stops jobs that are on the cluster. */
import { setTimeout as sleep } from 'node:timers/promises';
import { describeDuration, MINUTE_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { type Client, inSession, rethrow, withOutcome } from './client.js';
import { FlinkError } from './gateway/endpoint.js';
import type { Session } from './gateway/session.js';
import type { FlinkJob } from './job.js';
import { isRecoverySetting } from './settings.js';
import { text } from './sql/quoting.js';
import { setting } from './sql/statement.js';

const PACE = { statusEveryMs: 500, recoveryMs: 2 * MINUTE_MS };

/** A session with the job's `--set`, which may say where the cluster is, and how to reach its files. */
export function onCluster<Result>(
  client: Client,
  { settings }: FlinkJob,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  return inSession(client, async (session) => {
    for (const [key, value] of settings) {
      if (!isRecoverySetting(key)) await session.execute(setting(key, value).sql);
    }
    return work(session);
  });
}

export function hasEnded(status: unknown): boolean {
  return status === 'FINISHED' || status === 'FAILED' || status === 'CANCELED';
}

function whereCauseIs(jobId: string): string {
  return `Flink's REST API has the cause at /jobs/${jobId}/exceptions`;
}

async function statusOf(session: Session, jobId: string): Promise<unknown> {
  const [[, , status]] = await session.execute(`DESCRIBE JOB ${text(jobId)}`);
  return status;
}

/**
 * Waits until the job ends or the client is stopped. Flink recovers from a lost machine by restarting the job. But
 * by default it also restarts, without end, one that can never work, so trouble may last only `recoveryMs`.
 */
export async function waitForEnd(
  client: Client,
  session: Session,
  jobId: string,
  { statusEveryMs, recoveryMs }: typeof PACE = PACE,
): Promise<void> {
  let [troubleSince, lastTroubleAt] = [0, Number.NEGATIVE_INFINITY];
  const bear = (trouble: string): void => {
    const now = performance.now();
    if (now - lastTroubleAt > recoveryMs) {
      troubleSince = now;
      client.warn(trouble);
    }
    lastTroubleAt = now;
    if (now - troubleSince <= recoveryMs) return;
    throw new UserError(
      `${trouble}\nThat has gone on for ${describeDuration(recoveryMs)}. The job is left on Flink; mend the cause, or cancel it there.`,
    );
  };

  while (!client.stop.aborted) {
    const status = await statusOf(session, jobId).catch((error) => {
      const what = `cannot follow job ${jobId}`;
      if (!(error instanceof FlinkError)) throw withOutcome(error, `Job ${jobId} goes on running on Flink.`);
      if (/^Session /.test(error.original)) {
        throw new UserError(
          `${what}: the SQL Gateway has lost the session. The job goes on running on Flink.`,
        );
      }
      if (/does not exist/.test(error.original)) rethrow(error, what);
      // The job manager may be failing over.
      bear(`${what}: ${error.message}`);
    });
    if (status === 'FINISHED') return;
    if (status === 'FAILED') throw new UserError(`job ${jobId} failed; ${whereCauseIs(jobId)}`);
    if (status === 'CANCELED') throw new UserError(`job ${jobId} was cancelled`);
    if (status === 'RESTARTING')
      bear(`job ${jobId} failed, and Flink is restarting it; ${whereCauseIs(jobId)}`);
    await sleep(statusEveryMs);
  }
}

export async function cancel(session: Session, jobId: string): Promise<void> {
  try {
    await session.execute(`STOP JOB ${text(jobId)}`);
  } catch (error) {
    const status = await statusOf(session, jobId).catch(() => undefined);
    if (hasEnded(status) || status === 'CANCELLING') return;
    throw new UserError(`job ${jobId} may still be running; cancel it on Flink. ${(error as Error).message}`);
  }
}

/** Commits all of the job's alerts, and leaves its windows open. Gives the savepoint's path, if that was heard. */
export async function stopWithSavepoint(session: Session, jobId: string): Promise<string | undefined> {
  try {
    const [[path]] = await session.execute(`STOP JOB ${text(jobId)} WITH SAVEPOINT`);
    return String(path);
  } catch (error) {
    const status = await statusOf(session, jobId).catch(() => undefined);
    if (status === 'FINISHED') return undefined;
    throw new UserError(
      `cannot stop job ${jobId} with a savepoint: ${(error as Error).message}\nNo new job was started. If the old one cannot be mended, cancel it on Flink and run this command again.`,
    );
  }
}
