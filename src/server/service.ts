import { setTimeout } from 'node:timers/promises';
import { Refusal, type Request } from '../job/requests/request.js';
import { type RequestSettings, RequestSource } from '../job/requests/request-source.js';
import type { RunReport } from '../job/run.js';
import type { RunClient, RunSettings } from '../job/settings.js';
import type { Retry } from '../job/writing/destination.js';
import { SECOND_MS } from '../model/duration.js';
import { errorCode, UserError } from '../model/errors.js';
import { type Address, addressText, isLoopback } from './address.js';
import { DecideRoute } from './decide-route.js';
import { healthRoutes } from './health-routes.js';
import { HttpServer, REQUEST_TIMEOUT_MS } from './http-server.js';
import { Metrics } from './metrics.js';
import { Monitor } from './monitor.js';
import { RefusalLog } from './refusal-log.js';

const FULL_DISK = ['ENOSPC', 'EDQUOT', 'EFBIG'];
const BLOCKED = new Refusal('unavailable', 'the alerts are not being read, so no transaction is evaluated');

interface ServiceSettings {
  readonly run: RequestSettings;
  readonly listen: Address;
  readonly token: string | undefined;
  readonly stallAfterMs?: number;
  /** The time limit of a request. Waits for a blocked run or a full disk take at most half of it. Tests lower it. */
  readonly timeoutMs?: number;
}

/** The client's signal makes it finish the open requests, and end. */
interface ServiceClient extends RunClient {
  onListening(url: string): void;
}

/** A run of requests behind a port. */
export class Service {
  private source!: RequestSource;
  private readonly monitor: Monitor;
  private readonly server: HttpServer;
  private readonly refusals: RefusalLog;
  private readonly patienceMs: number;

  constructor(
    private readonly settings: ServiceSettings,
    private readonly client: ServiceClient,
  ) {
    const { run, listen, token, stallAfterMs, timeoutMs = REQUEST_TIMEOUT_MS } = settings;
    if (token === undefined && !isLoopback(listen.host))
      throw new UserError(
        `anybody who can reach ${addressText(listen)} could post transactions; set FRAUDCTL_TOKEN to a secret, or listen on 127.0.0.1`,
      );
    this.patienceMs = timeoutMs / 2;
    this.monitor = new Monitor(stallAfterMs, client);
    const metrics = new Metrics(this.monitor);
    const submit = (request: Request): void => this.submit(request);
    const onResponse = metrics.addResponseMetrics();
    this.refusals = new RefusalLog(client.warn);
    const decide = new DecideRoute({
      token,
      mask: run.mask,
      submit,
      onResponse,
      onRefusal: (status, message) => this.refusals.note(status, message),
    });
    const routes = new Map([['/v1/decide', decide], ...healthRoutes(this.monitor, metrics)]);
    this.server = new HttpServer(routes, client.warn, timeoutMs, (status, message) => {
      onResponse(status, 0);
      this.refusals.note(status, message);
    });
  }

  get runSettings(): RunSettings {
    return this.source.settings;
  }

  /** Listens once the state is restored, so that a server which has started is ready. */
  async serve(): Promise<RunReport> {
    const { client, server, monitor } = this;
    const stop = (): void => void server.close().then(() => this.source.end());
    const timer = setInterval(
      () => {
        this.refuseIfBlocked();
        this.refusals.tell();
      },
      Math.min(SECOND_MS, this.patienceMs),
    );
    try {
      await this.start();
      try {
        if (!client.signal?.aborted) client.onListening(await server.listen(this.settings.listen));
      } catch (error) {
        this.source.end();
        await this.source.report;
        throw error;
      }
      if (client.signal?.aborted) stop();
      client.signal?.addEventListener('abort', stop);
      return await this.outlastFullDisks();
    } finally {
      client.signal?.removeEventListener('abort', stop);
      await server.close();
      clearInterval(timer);
      monitor.close();
    }
  }

  private async start(): Promise<void> {
    const { settings, client, monitor } = this;
    const rules = monitor.run?.pipeline?.ruleSet ?? settings.run.rules;
    this.source = new RequestSource(
      { ...settings.run, rules },
      {
        ...client,
        signal: undefined,
        onOpen: monitor.watch,
        retryWrite: settings.run.checkpoint ? undefined : this.retryWrite,
      },
    );
    await this.source.ready;
    monitor.stoppedBy = undefined;
  }

  /** With a checkpoint, alerts that cannot be written end a run. The journal has them, so the next run writes them. */
  private async outlastFullDisks(): Promise<RunReport> {
    for (;;) {
      try {
        if (this.monitor.stoppedBy !== undefined) await this.start();
        return await this.source.report;
      } catch (error) {
        if (this.settings.run.checkpoint === undefined) throw error;
        await this.waitForRoom(error, this.patienceMs);
      }
    }
  }

  /** With no checkpoint, a new run would have no state, so this one keeps its alerts until there is room. */
  private readonly retryWrite: Retry = async (write, firstError) => {
    for (let error = firstError; ; ) {
      await this.waitForRoom(error, Math.min(SECOND_MS, this.patienceMs));
      try {
        write();
        this.monitor.stoppedBy = undefined;
        return;
      } catch (next) {
        error = next;
      }
    }
  };

  /** Throws the error unless it is a full disk, and when the server is stopped. */
  private async waitForRoom(error: unknown, waitMs: number): Promise<void> {
    const { client, monitor } = this;
    const { message, cause } = error as Error;
    if (!FULL_DISK.includes(errorCode(cause) ?? '')) throw error;
    if (!client.signal?.aborted && monitor.stoppedBy !== message)
      client.warn(`${message}; no transaction is answered until then`);
    monitor.stoppedBy = message;
    this.source.refuseWaiting(new Refusal('unavailable', message));
    await setTimeout(waitMs, undefined, { signal: client.signal }).catch(() => Promise.reject(error));
  }

  private submit(request: Request): void {
    const { source, monitor } = this;
    if (source.isOpen && monitor.stoppedBy === undefined) source.submit(request);
    else
      request.reply(
        new Refusal('unavailable', monitor.stoppedBy ?? 'the rules have stopped running; see the log'),
      );
  }

  private refuseIfBlocked(): void {
    if (this.source.waitedMs > this.patienceMs) this.source.refuseWaiting(BLOCKED);
  }
}
