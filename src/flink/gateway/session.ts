import { setTimeout as sleep } from 'node:timers/promises';
import { type Endpoint, FlinkError, type Outage } from './endpoint.js';

/** A gateway closes a session after ten idle minutes by default, and its queries with it. */
const HEARTBEAT_EVERY_MS = 30_000;
const FIRST_PAUSE_MS = 5;
const LONGEST_PAUSE_MS = 250;

export type Row = readonly unknown[];

export interface Page {
  readonly jobId?: string;
  readonly rows: readonly Row[];
}

interface ResultReply {
  resultType: 'NOT_READY' | 'PAYLOAD' | 'EOS';
  jobID?: string;
  results?: { data?: { fields: Row }[] };
  nextResultUri?: string | null;
}

/** One gateway session. Its settings and temporary tables last until it is closed. */
export class Session {
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly endpoint: Endpoint,
    private readonly path: string,
    heartbeatEveryMs: number,
  ) {
    // A beat that fails is not reported: the next statement or page meets the same fault.
    const beat = (): unknown => endpoint.attempt('POST', `${path}/heartbeat`, {});
    this.heartbeat = setInterval(beat, heartbeatEveryMs).unref();
  }

  static async open(endpoint: Endpoint, heartbeatEveryMs: number = HEARTBEAT_EVERY_MS): Promise<Session> {
    const { sessionHandle } = await endpoint.request<{ sessionHandle?: string }>('POST', '/v2/sessions', {
      sessionName: 'fraudctl',
    });
    if (typeof sessionHandle !== 'string') throw endpoint.notAGateway('it opened no session');
    return new Session(endpoint, `/v2/sessions/${encodeURIComponent(sessionHandle)}`, heartbeatEveryMs);
  }

  /** Runs a statement to its end. It must do no harm if an outage makes it run twice. */
  async execute(statement: string): Promise<Row[]> {
    let isRepeat = false;
    const mayRepeat = (): boolean => {
      isRepeat = true;
      return true;
    };
    const rows: Row[] = [];
    try {
      for await (const page of this.pages(statement, mayRepeat)) rows.push(...page.rows);
    } catch (error) {
      // A session runs its statements in order, so the first copy has made the table or the view.
      if (!(isRepeat && error instanceof FlinkError && /already exists/.test(error.original))) throw error;
    }
    return rows;
  }

  /**
   * Yields a page at every poll, empty while nothing is ready, so that the caller can stop at any time.
   * The first says that the statement was accepted. In the end the operation is closed, which
   * frees its result in the gateway and ends a query.
   */
  async *pages(statement: string, mayRepeat?: (outage: Outage) => boolean): AsyncGenerator<Page> {
    const { operationHandle } = await this.endpoint.request<{ operationHandle: string }>(
      'POST',
      `${this.path}/statements`,
      { statement },
      mayRepeat,
    );
    const operation = `${this.path}/operations/${encodeURIComponent(operationHandle)}`;
    try {
      yield { rows: [] };
      yield* this.results(operation);
    } finally {
      await this.endpoint.attempt('DELETE', `${operation}/close`);
    }
  }

  /** The gateway keeps its last page until the next is asked for, so asking again loses and repeats no row. */
  private async *results(operation: string): AsyncGenerator<Page> {
    let next = `${operation}/result/0?rowFormat=JSON`;
    let pauseMs = FIRST_PAUSE_MS;
    while (true) {
      const reply: ResultReply = await this.endpoint.request('GET', next);
      const rows = (reply.results?.data ?? []).map(({ fields }) => fields);
      yield { jobId: reply.jobID, rows };
      if (reply.resultType === 'EOS') return;
      if (reply.nextResultUri?.startsWith('/')) next = reply.nextResultUri;
      else if (reply.resultType !== 'NOT_READY') throw this.endpoint.notAGateway('a result broke off');
      if (rows.length > 0) pauseMs = FIRST_PAUSE_MS;
      else {
        await sleep(pauseMs);
        pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS);
      }
    }
  }

  /** Never fails: a session that cannot be closed expires by itself. */
  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    await this.endpoint.attempt('DELETE', this.path);
  }
}
