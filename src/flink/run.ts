/** Runs a compiled job in a gateway session. */
import { UserError } from '../model/errors.js';
import { type Client, inSession, rethrow, startProgress, withOutcome } from './client.js';
import { FlinkError, Outage } from './gateway/endpoint.js';
import type { Page, Session } from './gateway/session.js';
import { cancel } from './job-control.js';
import type { Statement } from './sql/statement.js';

const MAY_BE_RUNNING =
  "The job was sent, and may be running. Look at /jobs/overview in Flink's REST API before you send it again.";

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
export async function prepare(
  client: Client,
  session: Session,
  statements: readonly Statement[],
): Promise<Statement | undefined> {
  let done = 0;
  const endProgress = startProgress(
    client,
    () => `Flink has checked ${done} of ${statements.length} statements`,
  );
  try {
    for (const { purpose, sql } of statements.slice(0, -1)) {
      if (client.stop.aborted) break;
      await session.execute(sql).catch((error) => rethrow(error, `Flink refused a statement (${purpose})`));
      done++;
    }
  } finally {
    endProgress();
  }
  return client.stop.aborted ? undefined : statements.at(-1);
}

/** Has Flink plan a job with sinks, and not start it. */
export function rehearse(client: Client, statements: readonly Statement[]): Promise<void> {
  return inSession(client, async (session) => {
    const start = await prepare(client, session, statements);
    if (!start) return;
    await session
      .execute(start.sql.replace(/^EXECUTE/, 'EXPLAIN'))
      .catch((error) => rethrow(error, 'Flink refused the job'))
      .finally(startProgress(client, () => 'Flink is checking the plan'));
  });
}

/** The pages of the statement that starts the job. A second copy would be a second job, with every alert again. */
async function* startJob(client: Client, session: Session, { sql }: Statement): AsyncGenerator<Page> {
  let [wasTurnedAway, isAccepted, hasStarted] = [false, false, false];
  const mayRepeat = ({ mayHaveArrived, status }: Outage): boolean => {
    wasTurnedAway ||= status === 503;
    return !mayHaveArrived;
  };
  const endProgress = startProgress(client, () => 'Flink is planning the job');
  try {
    for await (const page of session.pages(sql, mayRepeat)) {
      if (wasTurnedAway && !isAccepted) {
        client.warn(
          'the job was turned away and sent again; if a proxy had passed it on, Flink now runs it twice',
        );
      }
      isAccepted = true;
      hasStarted ||= page.jobId !== undefined || page.rows.length > 0;
      if (hasStarted) endProgress();
      yield page;
    }
  } catch (error) {
    if (hasStarted) throw error;
    // Flink's own timeout, or a lost session, does not say how far the job had come.
    if (error instanceof FlinkError && !/^Session |TimeoutException/.test(error.original)) {
      rethrow(error, 'Flink refused the job');
    }
    const mayRun = isAccepted || (error instanceof Outage && error.mayHaveArrived);
    throw mayRun ? withOutcome(error, MAY_BE_RUNNING) : error;
  } finally {
    endProgress();
  }
}

/** For a job with sinks, which outlives the session. Returns its id; undefined if stopped before it began. */
export async function submit(
  client: Client,
  session: Session,
  statements: readonly Statement[],
): Promise<string | undefined> {
  const start = await prepare(client, session, statements);
  if (!start) return undefined;
  for await (const { rows } of startJob(client, session, start)) {
    if (rows.length > 0) return String(rows[0][0]);
  }
  throw new UserError(`the SQL Gateway gave no job id\n${MAY_BE_RUNNING}`);
}

/** For a job without sinks. Unless its input ends, it is cancelled: it has nobody else to report to. */
export async function stream(
  client: Client,
  session: Session,
  statements: readonly Statement[],
  listener: Listener,
): Promise<void> {
  const start = await prepare(client, session, statements);
  if (!start) return;
  let jobId: string | undefined;
  try {
    for await (const page of startJob(client, session, start)) {
      if (jobId === undefined && page.jobId) {
        jobId = page.jobId;
        listener.onStart(jobId);
      }
      const linesOf = (view: string): string[] =>
        page.rows.filter(([kind]) => kind === view).map(([, line]) => String(line));
      if (page.rows.length > 0)
        await listener.onResults({ alerts: linesOf('alerts'), rejects: linesOf('rejects') });
      // A job that is being planned will start whatever we do, so its id is waited for.
      if (client.stop.aborted && jobId !== undefined) break;
    }
  } catch (error) {
    if (jobId !== undefined) await cancel(session, jobId).catch(({ message }) => client.warn(message));
    rethrow(error, `job ${jobId} failed`);
  }
  if (client.stop.aborted && jobId !== undefined) await cancel(session, jobId);
}
