import { errorCode, UserError } from '../../model/errors.js';
import type { Secrets } from '../../model/secrets.js';
import { rootCause } from './root-cause.js';

const REQUEST_TIMEOUT_MS = 120_000;
const ADDRESS_HINT = "give the SQL Gateway's address, such as --gateway http://localhost:8083";

/** Flink's own answer that something failed, as opposed to a gateway that could not be reached. */
export class FlinkError extends UserError {
  override readonly name: string = 'FlinkError';
}

/** JSON over HTTP to one SQL Gateway. No error from here holds a secret or a Java stack trace. */
export class Endpoint {
  /** Without any user name and password. */
  readonly address: string;
  private readonly headers: Record<string, string> = { 'content-type': 'application/json' };

  constructor(
    url: string,
    private readonly secrets: Secrets,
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

  async request<Reply>(method: 'GET' | 'POST' | 'DELETE', path: string, body?: object): Promise<Reply> {
    let response: Response;
    let text: string;
    try {
      response = await fetch(this.address + path, {
        method,
        headers: this.headers,
        body: body && JSON.stringify(body),
        // A statement may hold passwords, which are for this address only.
        redirect: 'manual',
        signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
      });
      text = await response.text();
    } catch (error) {
      throw new UserError(
        `cannot reach the SQL Gateway at ${this.address}: ${networkCause(error)}; check that it runs, and --gateway`,
      );
    }

    const reply = parsedObject(text);
    if (response.ok && reply) return reply as Reply;
    if (response.status === 401 || response.status === 403) {
      throw new UserError(
        `${this.address} refused access (HTTP ${response.status}); give a user and password as --gateway https://USER:PASSWORD@HOST`,
      );
    }
    if (Array.isArray(reply?.errors) && response.status !== 404) {
      // Hidden first, because shortening could cut a secret in two.
      throw new FlinkError(rootCause(reply.errors.map((error) => this.secrets.hide(String(error)))));
    }
    throw this.notAGateway(`HTTP ${response.status}`);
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
  return (cause as Error | undefined)?.message || message;
}
