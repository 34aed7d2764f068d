/** Answers that a healthy gateway does not give on demand, from a stand-in. real/ has the gateway itself. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Endpoint } from '../../src/flink/gateway/endpoint.js';
import { rootCause } from '../../src/flink/gateway/root-cause.js';
import { Session } from '../../src/flink/gateway/session.js';
import { Secrets } from '../../src/model/secrets.js';
import { fraudctl } from '../support/cli.js';

const RESULTS = '/v2/sessions/s/operations/o/result';
const HANDLES = { sessionHandle: 's', operationHandle: 'o' };

/** `answer` gives `[status, body, headers]` for a request. */
async function serve(answer) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    const [status, body, headers] = answer(request);
    response.writeHead(status, headers).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(close);
  return { host: `127.0.0.1:${server.address().port}`, requests, close };
}

test('a result is followed through not-ready answers and pages', async () => {
  const page = (next, ...values) => ({
    resultType: 'PAYLOAD',
    results: { data: values.map((value) => ({ kind: 'INSERT', fields: [value] })) },
    nextResultUri: `${RESULTS}/${next}`,
  });
  const replies = [
    { resultType: 'NOT_READY', nextResultUri: `${RESULTS}/0` },
    page(1, 'a', 'b'),
    page(2),
    page(3, 'c'),
    { resultType: 'EOS' },
  ];
  const { host, requests } = await serve(({ method }) => [200, method === 'GET' ? replies.shift() : HANDLES]);
  const session = await Session.open(new Endpoint(`http://${host}/`, new Secrets()));
  expect(await session.execute('SELECT')).toEqual([['a'], ['b'], ['c']]);
  await session.close();
  const tokens = requests
    .filter(({ method }) => method === 'GET')
    .map(({ url }) => /result\/(\d)/.exec(url)[1]);
  expect(tokens).toEqual(['0', '0', '1', '2', '3']);
  expect(requests.at(-1)).toMatchObject({ method: 'DELETE', url: '/v2/sessions/s' });
});

test('a session that runs nothing is kept alive', async () => {
  const { host, requests } = await serve(() => [200, HANDLES]);
  const session = await Session.open(new Endpoint(`http://${host}`, new Secrets()), 5);
  const beats = () => requests.filter(({ url }) => url === '/v2/sessions/s/heartbeat').length;
  await expect.poll(beats, { timeout: 30_000 }).toBeGreaterThan(2);
  await session.close();
});

test("the URL's password is sent as basic authentication, and is in no error", async () => {
  const { host, requests } = await serve(() => [401, {}]);
  const error = await Session.open(new Endpoint(`http://me:hunter%402@${host}`, new Secrets())).catch(
    (thrown) => thrown,
  );
  expect(requests[0].headers.authorization).toBe(`Basic ${btoa('me:hunter@2')}`);
  expect(error.message).toContain(`http://${host} refused access`);
  expect(error.message).not.toContain('hunter');
});

test('a redirect is not followed, because statements may hold passwords', async () => {
  const { host, requests } = await serve(() => [307, {}, { location: '/elsewhere' }]);
  await expect(Session.open(new Endpoint(`http://${host}`, new Secrets()))).rejects.toThrow('HTTP 307');
  expect(requests).toHaveLength(1);
});

test('there is no default gateway, and one that is down is named', async () => {
  const { host, close } = await serve(() => [200, {}]);
  await close();
  const args = ['flink', 'run', '--source', `kafka://${host}/payments`];
  expect(fraudctl(args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("'--gateway <url>' not specified"),
  });
  expect(fraudctl([...args, '--gateway', `http://${host}`])).toMatchObject({
    status: 2,
    stderr: `error: cannot reach the SQL Gateway at http://${host}: connection refused; check that it runs, and --gateway\n`,
  });
});

test('of a Java trace, only the innermost message is kept', () => {
  const trace = [
    '<Exception on server side:\norg.example.OuterException: it went wrong\n\tat org.example.A.run(A.java:1)',
    'Caused by: java.nio.file.NoSuchFileException: /data\n\tat org.example.B.run(B.java:2)\n\t... 3 more',
    'End of exception on server side>',
  ];
  expect(rootCause(['Internal server error.', trace.join('\n')])).toBe('/data (NoSuchFileException)');
});

test('a password is hidden also when only that part of a property is quoted back', () => {
  const secrets = new Secrets();
  secrets.addOption('properties.sasl.jaas.config', 'Module required username="me" password="hunter2";');
  secrets.addOption('url', 'jdbc:postgresql://me:swordfish@db/cases?password=opensesame');
  expect(secrets.hide('me, hunter2, swordfish, opensesame')).toBe('me, ******, ******, ******');
});
