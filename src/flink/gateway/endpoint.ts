import { setTimeout as sleep } from 'node:timers/promises';
import { describeDuration, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { errorCode, UserError } from '../../model/errors.js';
import type { Secrets } from '../../model/secrets.js';
import { explained } from './known-causes.js';
import { rootCause } from './root-cause.js';

const REQUEST_TIMEOUT_MS = 2 * MINUTE_MS;
const PATIENCE_MS = 2 * MINUTE_MS;
/** For an address that has never answered, and for a user who has asked to stop. */
const SHORT_PATIENCE_MS = 5 * SECOND_MS;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 5 * SECOND_MS;
const ADDRESS_HINT = "give the SQL Gateway's address, such as --gateway http://localhost:8083";

/** With these a server or a proxy says that it did not take the request. */
const TURNED_AWAY = [408, 429, 503];
const NEVER_CONNECTED = /^(?:ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$/;
const BROKEN_OFF = /^(?:ECONNRESET|EPIPE|UND_ERR_SOCKET)$/;

/** Flink's own answer that something failed, as opposed to a gateway that could not be reached. */
export class FlinkError extends UserError {
  override readonly name: string = 'FlinkError';

  /** `original` is the innermost message of Flink's stack trace. */
  constructor(readonly original: string) {
    super(explained(original));
  }
}

/** A request got no answer from the gateway itself. It may get one when it is sent again. */
export class Outage extends UserError {
  override readonly name: string = 'Outage';

  constructor(
    message: string,
    readonly mayHaveArrived: boolean,
    readonly status?: number,
    readonly retryAfterMs: number = 0,
  ) {
    super(message);
  }
}

interface EndpointSettings {
  readonly warn?: (text: string) => void;
  readonly stop?: AbortSignal;
  /** How long an outage is waited out. */
  readonly patienceMs?: number;
}

type Method = 'GET' | 'POST' | 'DELETE';

/** JSON over HTTP to one SQL Gateway. No error from here holds a secret or a Java stack trace. */
export class Endpoint {
  /** The gateway's URL, without any user name and password. */
  readonly address: string;
  private readonly headers: Record<string, string> = { 'content-type': 'application/json' };
  private hasAnswered = false;
  /** Shared by all requests, so that cleaning up after an outage does not wait it out again. */
  private downSince: number | undefined;

  constructor(
    url: string,
    private readonly secrets: Secrets,
    private readonly settings: EndpointSettings = {},
  ) {
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    if (parsed?.protocol !== 'http:' && parsed?.protocol !== 'https:') {
      throw new UserError(`--gateway is not an http or https URL; ${ADDRESS_HINT}`);
    }
    this.address = parsed.origin + parsed.pathname.replace(/\/+$/, '');
    if (parsed.username !== '' || parsed.password !== '') {
      const [user, password] = [parsed.username, parsed.password].map(percentDecoded);
      const token = Buffer.from(`${user}:${password}`).toString('base64');
      this.headers.authorization = `Basic ${token}`;
      for (const secret of [password, token]) secrets.add(secret);
    }
  }

  /** Sends the request again through an outage, as long as `mayRepeat` agrees. */
  async request<Reply>(
    method: Method,
    path: string,
    body?: object,
    mayRepeat: (outage: Outage) => boolean = () => true,
  ): Promise<Reply> {
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        return await this.send<Reply>(method, path, body);
      } catch (error) {
        if (!(error instanceof Outage) || !mayRepeat(error)) throw error;
        if (this.downSince === undefined) {
          this.downSince = performance.now();
          this.warn(`${error.message}; trying again for up to ${describeDuration(this.patienceMs)}`);
        }
        const leftMs = this.downSince + this.patienceMs - performance.now();
        if (leftMs <= 0) throw error;
        await sleep(Math.min(Math.max(pauseMs, error.retryAfterMs), leftMs));
      }
    }
  }

  /** One try, whose failure is of no consequence. */
  async attempt(method: Method, path: string, body?: object): Promise<void> {
    await this.send(method, path, body, SHORT_PATIENCE_MS).catch(() => {});
  }

  warn(text: string): void {
    this.settings.warn?.(text);
  }

  private get patienceMs(): number {
    const { stop, patienceMs = PATIENCE_MS } = this.settings;
    return this.hasAnswered && !stop?.aborted ? patienceMs : Math.min(patienceMs, SHORT_PATIENCE_MS);
  }

  private async send<Reply>(
    method: Method,
    path: string,
    body: object | undefined,
    timeoutMs: number = REQUEST_TIMEOUT_MS,
  ): Promise<Reply> {
    let response: Response;
    let text: string;
    try {
      response = await fetch(this.address + path, {
        method,
        headers: this.headers,
        body: body && JSON.stringify(body),
        // A statement may hold passwords, which are for this address only.
        redirect: 'manual',
        signal: AbortSignal.timeout(timeoutMs),
      });
      text = await response.text();
    } catch (error) {
      throw this.networkError(error);
    }

    const reply = parsedObject(text);
    const error = response.ok && reply ? undefined : this.httpError(response, reply?.errors, path);
    if (error && !(error instanceof FlinkError)) throw error;
    this.hasAnswered = true;
    this.downSince = undefined;
    if (error) throw error;
    return reply as Reply;
  }

  private networkError(error: unknown): UserError {
    const code = errorCode((error as Error).cause) ?? '';
    const message = `cannot reach the SQL Gateway at ${this.address}: ${networkCause(error)}`;
    return this.hasAnswered || BROKEN_OFF.test(code)
      ? new Outage(message, !NEVER_CONNECTED.test(code))
      : new UserError(`${message}; check that it runs, and --gateway`);
  }

  private httpError({ status, headers }: Response, errors: unknown, path: string): UserError {
    if (status === 401 || status === 403) {
      return new UserError(
        `${this.address} refused access (HTTP ${status}); give a user and password as --gateway https://USER:PASSWORD@HOST`,
      );
    }
    const location = headers.get('location');
    if (status >= 300 && status < 400 && location !== null && URL.canParse(location, this.address)) {
      return this.redirected(status, new URL(location, this.address + path), path);
    }
    const isTurnedAway = TURNED_AWAY.includes(status);
    if (Array.isArray(errors) && status !== 404 && !isTurnedAway && status <= 500) {
      // Hidden first, because shortening could cut a secret in two.
      return new FlinkError(rootCause(errors.map((error) => this.secrets.hide(String(error)))));
    }
    if (isTurnedAway || status >= (this.hasAnswered ? 500 : 502)) {
      const retryAfterMs = Number(headers.get('retry-after')) * SECOND_MS || 0;
      const message = `the SQL Gateway at ${this.address} is unavailable (HTTP ${status})`;
      return new Outage(message, !isTurnedAway, status, retryAfterMs);
    }
    return this.notAGateway(`HTTP ${status}`);
  }

  private redirected(status: number, { origin, pathname }: URL, path: string): UserError {
    const [route] = path.split('?');
    const start = `${this.address} redirects (HTTP ${status}) to ${origin}`;
    return new UserError(
      pathname.endsWith(route)
        ? `${start}${pathname.slice(0, -route.length)}; if you trust it with the job's passwords, give that as --gateway`
        : `${start}${pathname}, perhaps to log in; give an address that leads straight to the SQL Gateway`,
    );
  }

  notAGateway(sign: string): UserError {
    return new UserError(`${this.address} does not answer as a SQL Gateway (${sign}); ${ADDRESS_HINT}`);
  }
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function parsedObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

function networkCause(error: unknown): string {
  const { name, message, cause } = error as Error;
  if (name === 'TimeoutError') return `no answer in ${REQUEST_TIMEOUT_MS / 1000}s`;
  if (errorCode(cause) === 'ECONNREFUSED') return 'connection refused';
  if (BROKEN_OFF.test(errorCode(cause) ?? '')) return 'the connection broke off';
  return (cause as Error | undefined)?.message || message;
}
