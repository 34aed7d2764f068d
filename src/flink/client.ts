/** What every conversation with Flink needs: the gateway, a user to tell, and a way to be stopped. */
import { describeDuration, SECOND_MS } from '../model/duration.js';
import { UserError } from '../model/errors.js';
import { type Endpoint, FlinkError } from './gateway/endpoint.js';
import { Session } from './gateway/session.js';

const FIRST_PROGRESS_MS = 3 * SECOND_MS;
const PROGRESS_EVERY_MS = 15 * SECOND_MS;

export interface Client {
  readonly endpoint: Endpoint;
  readonly stop: AbortSignal;
  notice(text: string): void;
  warn(text: string): void;
}

export async function inSession<Result>(
  { endpoint }: Client,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = await Session.open(endpoint);
  try {
    return await work(session);
  } finally {
    await session.close();
  }
}

/** Says now and then what is going on, until the function that it returns is called. */
export function startProgress({ notice }: Client, describe: () => string): () => void {
  let elapsedMs = FIRST_PROGRESS_MS;
  const tell = (): void => {
    notice(`${describe()} (${describeDuration(elapsedMs)} so far)`);
    elapsedMs += PROGRESS_EVERY_MS;
    timer = setTimeout(tell, PROGRESS_EVERY_MS);
  };
  let timer = setTimeout(tell, FIRST_PROGRESS_MS);
  return () => clearTimeout(timer);
}

/** Puts `what` before an error of Flink's own. */
export function rethrow(error: unknown, what: string): never {
  throw error instanceof FlinkError ? new UserError(`${what}: ${error.message}`, { cause: error }) : error;
}

/** Adds what the user must know of the job after this error. */
export function withOutcome(error: unknown, outcome: string): unknown {
  return error instanceof UserError ? new UserError(`${error.message}\n${outcome}`) : error;
}
