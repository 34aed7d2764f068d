import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';

/** A body that is no text or bytes is sent as JSON. */
export async function send(url, path, { method = 'GET', headers, body, agent = false } = {}) {
  const sent = request(url + path, { method, headers, agent });
  const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
  const [response] = await once(sent.end(isRaw ? body : JSON.stringify(body)), 'response');
  const [type] = response.headers['content-type'].split(';');
  const content = await text(response);
  return {
    status: response.statusCode,
    type,
    body: type === 'application/json' ? JSON.parse(content) : content,
  };
}

export function decision(body, { key, headers, ...rest } = {}) {
  const keyed = key === undefined ? {} : { 'Idempotency-Key': key };
  return {
    method: 'POST',
    body,
    headers: { 'Content-Type': 'application/json', ...keyed, ...headers },
    ...rest,
  };
}

/** By name and labels, without the prefix. */
export function metricsIn(page) {
  return Object.fromEntries(
    [...page.matchAll(/^fraudctl_(.+) (\S+)$/gm)].map(([, name, value]) => [name, +value]),
  );
}
