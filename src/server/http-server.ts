import { once } from 'node:events';
import {
  createServer,
  type IncomingMessage,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { describeDuration, SECOND_MS } from '../model/duration.js';
import { errorCode, UserError } from '../model/errors.js';
import { settlesWithin } from '../model/waiting.js';
import { maskCards } from '../output/mask.js';
import { type Address, addressText } from './address.js';

/** For a whole request, from its first byte or from the start of the connection. */
export const REQUEST_TIMEOUT_MS = 10 * SECOND_MS;
/** Longer than load balancers keep an idle connection, so that they do not send on one that is being closed. */
const KEEP_ALIVE_MS = 75 * SECOND_MS;
/** How many connections may wait to be accepted. A burst beyond it makes their clients wait a second. */
const BACKLOG = 4096;
const LISTEN_FAULTS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is in use; stop what uses it, or name another with --listen',
  EACCES: 'permission denied; choose a port from 1024 on',
  EADDRNOTAVAIL: 'this machine has no such address; check --listen',
  ENOTFOUND: 'no such host; check --listen',
};

export interface Route {
  readonly method: 'GET' | 'POST';
  /** `query` is what follows the question mark. */
  handle(request: IncomingMessage, response: ServerResponse, query: string): void;
}

export function sendJson(response: ServerResponse, status: number, json: string): void {
  response.writeHead(status, {
    'Content-Type': 'application/json',
    'Content-Length': Buffer.byteLength(json),
  });
  if (response.shouldKeepAlive || response.req.complete) response.end(json);
  else {
    // Closing with a body unread would reset the connection, and a client that is still sending would miss this.
    response.write(json);
    response.req.on('end', () => response.end()).resume();
  }
}

/** Errors end up in callers' logs, so they are masked whatever `--mask` says. */
export function errorJson(code: string, message: string): string {
  return JSON.stringify({ error: code, message: maskCards(message) });
}

/** Some routes on a port. Whatever goes wrong is answered in JSON. */
export class HttpServer {
  private readonly server: Server;
  private openRequests = 0;
  private onDrained: (() => void) | undefined;

  constructor(
    private readonly routes: ReadonlyMap<string, Route>,
    private readonly warn: (text: string) => void,
    private readonly timeoutMs: number = REQUEST_TIMEOUT_MS,
    /** Told of the requests that it refuses by itself, and not by a route. */
    private readonly onRefusal: (status: number, message: string) => void = () => {},
  ) {
    const limits = {
      requestTimeout: timeoutMs,
      headersTimeout: timeoutMs,
      connectionsCheckingInterval: timeoutMs / 10,
      keepAliveTimeout: KEEP_ALIVE_MS,
      // The route that needs a host says so itself, in JSON.
      requireHostHeader: false,
    };
    this.server = createServer(limits, (request, response) => this.route(request, response));
    this.server.on('clientError', (error, socket) => this.refuseConnection(error, socket as Socket));
  }

  /** Returns the server's URL. */
  async listen({ host, port }: Address): Promise<string> {
    const { server } = this;
    try {
      await once(server.listen({ host, port, backlog: BACKLOG }), 'listening');
    } catch (cause) {
      const fault = LISTEN_FAULTS[errorCode(cause) ?? ''] ?? (cause as Error).message;
      throw new UserError(`cannot listen on ${addressText({ host, port })}: ${fault}`);
    }
    server.on('error', ({ message }) => this.warn(`a connection could not be accepted: ${message}`));
    return `http://${addressText({ host, port: (server.address() as AddressInfo).port })}`;
  }

  /** Takes no more connections, and waits for the requests that have begun. */
  async close(): Promise<void> {
    const { server } = this;
    server.close();
    const drained = new Promise<void>((resolve) => {
      this.onDrained = resolve;
    });
    if (this.openRequests > 0) await settlesWithin(drained, this.timeoutMs);
    server.closeAllConnections();
  }

  private readonly onResponseClosed = (): void => {
    if (--this.openRequests === 0) this.onDrained?.();
  };

  /** Node would answer these with an empty body. */
  private refuseConnection(error: Error, socket: Socket): void {
    const [status, code, message] =
      errorCode(error) === 'ERR_HTTP_REQUEST_TIMEOUT'
        ? [408, 'timeout', `the request was not complete within ${describeDuration(this.timeoutMs)}`]
        : [400, 'bad_request', 'the request is not valid HTTP/1.1, or its head is over 16 KiB'];
    const json = errorJson(code, message);
    const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nContent-Type: application/json\r\nContent-Length: ${json.length}`;
    // A connection that was only opened, as by a load balancer, is no request.
    if (socket.writable && socket.bytesRead > 0) this.onRefusal(status, message);
    if (socket.writable) socket.write(`${head}\r\nConnection: close\r\n\r\n${json}`);
    socket.destroy();
  }

  private refuse(response: ServerResponse, status: number, code: string, message: string): void {
    this.onRefusal(status, message);
    sendJson(response, status, errorJson(code, message));
  }

  private route(request: IncomingMessage, response: ServerResponse): void {
    const { url = '', method } = request;
    const mark = url.indexOf('?');
    const route = this.routes.get(mark < 0 ? url : url.slice(0, mark));
    this.openRequests++;
    response.on('close', this.onResponseClosed);
    if (this.onDrained !== undefined) response.setHeader('Connection', 'close');
    if (route === undefined) {
      const known = [...this.routes].map(([path, { method }]) => `${method} ${path}`).join(', ');
      this.refuse(response, 404, 'not_found', `there is no such route; there are ${known}`);
    } else if (route.method === (method === 'HEAD' ? 'GET' : method))
      route.handle(request, response, mark < 0 ? '' : url.slice(mark + 1));
    else {
      response.setHeader('Allow', route.method);
      this.refuse(response, 405, 'method_not_allowed', `this route takes ${route.method}`);
    }
  }
}
