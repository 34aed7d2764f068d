import type { Address } from './address.js';
import { Monitor } from './monitor.js';

export interface WatchSettings {
  readonly listen?: Address;
  readonly stallAfterMs?: number;
}

/** Watches a run that takes no requests. It has the health routes if it listens. */
export async function watch(
  { listen, stallAfterMs }: WatchSettings,
  say: Record<'notice' | 'warn', (text: string) => void>,
): Promise<{ readonly monitor: Monitor; close(): Promise<void> }> {
  const monitor = new Monitor(stallAfterMs, say);
  if (listen === undefined) return { monitor, close: async () => monitor.close() };
  const [{ HttpServer }, { healthRoutes }, { Metrics }] = await Promise.all([
    import('./http-server.js'),
    import('./health-routes.js'),
    import('./metrics.js'),
  ]);
  const server = new HttpServer(healthRoutes(monitor, new Metrics(monitor)), say.warn);
  say.notice(`listening on ${await server.listen(listen)}`);
  return { monitor, close: () => server.close().finally(() => monitor.close()) };
}
