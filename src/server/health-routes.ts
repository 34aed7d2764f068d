import { errorJson, type Route, sendJson } from './http-server.js';
import type { Metrics } from './metrics.js';
import type { Monitor } from './monitor.js';

export function healthRoutes(monitor: Monitor, { registry }: Metrics): Map<string, Route> {
  const handlers: Record<string, Route['handle']> = {
    '/healthz': (_request, response) => sendJson(response, 200, '{"status":"ok"}'),
    '/readyz'(_request, response) {
      const reasons = monitor.problems().map(({ message }) => message);
      if (reasons.length === 0) sendJson(response, 200, '{"status":"ready"}');
      else sendJson(response, 503, errorJson('not_ready', reasons.join('; and ')));
    },
    '/metrics'(_request, response) {
      registry.metrics().then(
        (text) => response.writeHead(200, { 'Content-Type': registry.contentType }).end(text),
        ({ message }: Error) => sendJson(response, 500, errorJson('failed', message)),
      );
    },
  };
  return new Map(Object.entries(handlers).map(([path, handle]) => [path, { method: 'GET', handle }]));
}
