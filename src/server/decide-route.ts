import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Answer, NO_MATCH, Refusal, type Request } from '../job/requests/request.js';
import { MAX_RECORD_BYTES } from '../model/limits.js';
import { type Mask, maskValue } from '../output/mask.js';
import { isLoopback } from './address.js';
import { errorJson, type Route, sendJson } from './http-server.js';

const MOST_KEY_LETTERS = 255;
const NO_MATCH_JSON = JSON.stringify(NO_MATCH);
const JSON_TYPE = /^application\/json\s*(?:;\s*charset="?utf-?8"?\s*)?;?$/i;

type Fault = readonly [status: number, code: string, message: string];

const TOO_LARGE: Fault = [
  413,
  'too_large',
  'the body is over the limit of 1 MiB; send one transaction at a time',
];
const BY_REASON: Readonly<Record<Refusal['reason'], readonly [status: number, code: string]>> = {
  invalid: [400, 'invalid_transaction'],
  keyReused: [422, 'idempotency_key_reused'],
  failed: [500, 'failed'],
  unavailable: [503, 'unavailable'],
};

const TOLD_BY_THE_RUN: readonly Refusal['reason'][] = ['invalid', 'failed'];

interface DecideSettings {
  readonly token: string | undefined;
  readonly mask: Mask;
  submit(request: Request): void;
  onResponse(status: number, durationMs: number): void;
  /** For the refusals that the run does not tell of itself. */
  onRefusal(status: number, message: string): void;
}

/** A misspelt `dryRun` must not count as a real transaction, so nothing else is taken. */
function isDryRunIn(query: string): boolean | undefined {
  return query === '' || query === 'dryRun=false' ? false : query === 'dryRun=true' || undefined;
}

function answerJson(answer: Answer, mask: Mask): string {
  if (answer === NO_MATCH) return NO_MATCH_JSON;
  const matches = answer.matches.map((match) => ({
    ...match,
    key: mask(match.key),
    message: mask(match.message),
    values: Object.fromEntries(
      Object.entries(match.values).map(([name, value]) => [name, maskValue(value, mask)]),
    ),
  }));
  return JSON.stringify({ ...answer, matches });
}

/** `POST /v1/decide`. */
export class DecideRoute implements Route {
  readonly method = 'POST';
  /** Hashes have one length, so comparing them tells nothing of the token's. */
  private readonly tokenHash: Buffer | undefined;

  constructor(private readonly settings: DecideSettings) {
    this.tokenHash = settings.token === undefined ? undefined : hash('sha256', settings.token, 'buffer');
  }

  handle(request: IncomingMessage, response: ServerResponse, query: string): void {
    const { settings } = this;
    const startedAt = performance.now();
    const send = (status: number, json: string): void => {
      if (response.headersSent) return;
      if (status === 401) response.setHeader('WWW-Authenticate', 'Bearer');
      if (status === 503) response.setHeader('Retry-After', '1');
      sendJson(response, status, json);
      settings.onResponse(status, performance.now() - startedAt);
    };
    const refuse = ([status, code, message]: Fault, isTold = false): void => {
      if (!isTold && !response.headersSent) settings.onRefusal(status, message);
      send(status, errorJson(code, message));
    };
    const reply = (outcome: Answer | Refusal): void =>
      outcome instanceof Refusal
        ? refuse([...BY_REASON[outcome.reason], outcome.message], TOLD_BY_THE_RUN.includes(outcome.reason))
        : send(200, answerJson(outcome, settings.mask));
    const isDryRun = isDryRunIn(query);
    const fault = this.checkCaller(request) ?? checkHead(request, isDryRun);
    if (fault !== undefined) {
      refuse(fault);
      return;
    }
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_RECORD_BYTES) chunks.push(chunk);
      else refuse(TOO_LARGE);
    });
    request.on('end', () => {
      if (size > MAX_RECORD_BYTES) return;
      const body = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      const idempotencyKey = request.headers['idempotency-key'] as string | undefined;
      settings.submit({ body, isDryRun: isDryRun === true, idempotencyKey, reply });
    });
  }

  private checkCaller({ headers }: IncomingMessage): Fault | undefined {
    const { tokenHash } = this;
    if (tokenHash !== undefined) {
      const [, given = ''] = /^Bearer +(.+)$/i.exec(headers.authorization ?? '') ?? [];
      if (timingSafeEqual(hash('sha256', given, 'buffer'), tokenHash)) return undefined;
      return [401, 'unauthorized', 'send the value of FRAUDCTL_TOKEN as "Authorization: Bearer …"'];
    }
    // A web page can point a name of its own at 127.0.0.1, but its requests then have that name as their host.
    const [, bracketed, name] = /^(?:\[(.*)\]|([^:]*))(?::\d+)?$/.exec(headers.host ?? '') ?? [];
    if (isLoopback(bracketed ?? name ?? '')) return undefined;
    return [400, 'wrong_host', 'with no FRAUDCTL_TOKEN set, the Host must be localhost, 127.0.0.1 or [::1]'];
  }
}

function checkHead({ headers }: IncomingMessage, isDryRun: boolean | undefined): Fault | undefined {
  const {
    'content-type': type = '',
    'content-encoding': encoding = 'identity',
    'idempotency-key': key,
  } = headers;
  // A browser sends this type to another site only if that allows it, and this server never does.
  if (!JSON_TYPE.test(type) || encoding !== 'identity')
    return [415, 'unsupported_media_type', 'send plain UTF-8 JSON, with "Content-Type: application/json"'];
  if (Number(headers['content-length']) > MAX_RECORD_BYTES) return TOO_LARGE;
  if (isDryRun === undefined) return [400, 'bad_request', 'the only query is dryRun=true or dryRun=false'];
  if (key !== undefined && (key === '' || key.length > MOST_KEY_LETTERS))
    return [400, 'bad_request', `an Idempotency-Key has from 1 to ${MOST_KEY_LETTERS} characters`];
  return undefined;
}
