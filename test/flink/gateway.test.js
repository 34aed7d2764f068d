/** Answers that a healthy gateway does not give on demand, from a stand-in. real/ has the gateway itself. */
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { inSession, startProgress } from '../../src/flink/client.js';
import { Endpoint } from '../../src/flink/gateway/endpoint.js';
import { explained } from '../../src/flink/gateway/known-causes.js';
import { rootCause } from '../../src/flink/gateway/root-cause.js';
import { Session } from '../../src/flink/gateway/session.js';
import { waitForEnd } from '../../src/flink/job-control.js';
import { stream, submit } from '../../src/flink/run.js';
import { Secrets } from '../../src/model/secrets.js';
import { fraudctl, startFraudctl } from '../support/cli.js';
import { JOB_ID, mockGateway, serve } from './support.js';

const RESULTS = '/v2/sessions/s/operations/o/result';
const HANDLES = { sessionHandle: 's', operationHandle: 'o' };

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

test.each([
  [308, 'https://flink.example/sql/v2/sessions', 'to https://flink.example/sql; if you trust it'],
  [302, '/login?next=secret', '/login, perhaps to log in'],
])(
  'a redirect by %d is named and not followed, because statements may hold passwords',
  async (status, location, message) => {
    const { host, requests } = await serve(() => [status, {}, { location }]);
    await expect(Session.open(new Endpoint(`http://${host}`, new Secrets()))).rejects.toThrow(message);
    expect(requests).toHaveLength(1);
  },
);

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

const statementsFor = (...sqls) => sqls.map((sql) => ({ purpose: 'test', sql }));
const SINK_JOB = statementsFor('CREATE VIEW v', 'EXECUTE STATEMENT SET');
const submitTo = ({ client }) => inSession(client, (session) => submit(client, session, SINK_JOB));
const startsJob = ({ statement }) => /^(?:EXECUTE|SELECT)/.test(statement);
const count = (texts, start) => texts.filter((text) => text.startsWith(start)).length;

describe('an outage', () => {
  const ALERTS = ['1', '2', '3'];
  const rowsOf = (sql) => (sql === 'SELECT' ? ALERTS.map((line) => ['alerts', line]) : undefined);

  async function streamFrom({ client }) {
    const alerts = [];
    const listener = { onStart() {}, onResults: async (results) => void alerts.push(...results.alerts) };
    await inSession(client, (session) =>
      stream(client, session, statementsFor('CREATE VIEW v', 'SELECT'), listener),
    );
    return alerts;
  }

  test.each([
    ['a 503', () => [503, 'busy']],
    ['a 429', () => [429, {}, { 'retry-after': '0' }]],
    ['a reset after the gateway has acted', (handle) => handle() && 'reset'],
    ['a 504 after the gateway has acted', (handle) => handle() && [504, 'late']],
  ])('by %s, at any one request, loses and repeats no alert', async (name, fault) => {
    const healthy = await mockGateway({ rowsOf });
    await streamFrom(healthy);
    const places = [...healthy.requests.entries()].filter(
      ([, request]) => !(name.includes('acted') && startsJob(request)),
    );
    expect(places.length).toBeGreaterThan(9);
    const runs = places.map(async ([place]) => {
      let seen = 0;
      const intercept = (_, handle) => (seen++ === place ? fault(handle) : handle());
      const gateway = await mockGateway({ rowsOf, intercept });
      expect(await streamFrom(gateway)).toEqual(ALERTS);
      expect([count(gateway.statements, 'SELECT'), count(gateway.statements, 'STOP')]).toEqual([1, 0]);
    });
    await Promise.all(runs);
  });

  test('that lasts is warned of once, and ends the run with word of the job', async () => {
    let isDown = false;
    const intercept = ({ url }, handle) => {
      isDown ||= url.includes('/1/result/2');
      return isDown ? [503, 'busy'] : handle();
    };
    const gateway = await mockGateway({ rowsOf, intercept, patienceMs: 100 });
    await expect(streamFrom(gateway)).rejects.toThrow('is unavailable (HTTP 503)');
    expect(gateway.warnings).toEqual([
      expect.stringContaining('trying again for up to 100ms'),
      expect.stringContaining(`job ${JOB_ID} may still be running`),
    ]);
  });

  test.each([
    ['a 504', (request, handle) => (startsJob(request) ? handle() && [504, 'late'] : handle())],
    ['a reset', (request, handle) => (startsJob(request) ? handle() && 'reset' : handle())],
    ['no result', ({ url }, handle) => (url.includes('/1/result') ? [502, 'down'] : handle())],
  ])(
    'with %s after submitting, says that the job may be running, and does not send it again',
    async (_, intercept) => {
      const gateway = await mockGateway({ intercept, patienceMs: 100 });
      await expect(submitTo(gateway)).rejects.toThrow('may be running');
      expect(count(gateway.statements, 'EXECUTE')).toBe(1);
    },
  );

  test('before submitting does not say so', async () => {
    const intercept = (request, handle) => (startsJob(request) ? [503, 'busy'] : handle());
    await expect(submitTo(await mockGateway({ intercept, patienceMs: 100 }))).rejects.toThrow(/HTTP 503\)$/);
  });
});

test('every operation is closed, also one that fails', async () => {
  const gateway = await mockGateway({
    rowsOf(sql) {
      if (sql.startsWith('EXECUTE')) throw new Error("Table 't' already exists");
    },
  });
  await expect(submitTo(gateway)).rejects.toThrow("Flink refused the job: Table 't' already exists");
  expect(gateway.operations.map(({ isClosed }) => isClosed)).toEqual([true, true]);
});

describe('--wait', () => {
  async function waitThrough(statuses, recoveryMs = 60_000) {
    const gateway = await mockGateway({
      rowsOf() {
        const status = statuses.length > 1 ? statuses.shift() : statuses[0];
        if (status instanceof Error) throw status;
        return [[JOB_ID, 'fraudctl', status]];
      },
    });
    const { client, warnings } = gateway;
    await inSession(client, (session) =>
      waitForEnd(client, session, JOB_ID, { statusEveryMs: 1, recoveryMs }),
    );
    return warnings;
  }

  test('waits through restarts and a change of job manager, and warns once', async () => {
    const statuses = ['RUNNING', 'RESTARTING', 'RESTARTING', new Error('no leader'), 'RUNNING', 'FINISHED'];
    expect(await waitThrough(statuses)).toEqual([expect.stringContaining('Flink is restarting it')]);
  });

  test.each([
    [['RESTARTING', 'FAILED'], 60_000, `job ${JOB_ID} failed; Flink's REST API has the cause`],
    [['CANCELED'], 60_000, 'was cancelled'],
    [['RESTARTING'], 300, 'That has gone on for 300ms. The job is left on Flink'],
    [[new Error("Session 's' does not exist.")], 60_000, 'The job goes on running'],
  ])('fails on %j', async (statuses, recoveryMs, message) => {
    await expect(waitThrough(statuses, recoveryMs)).rejects.toThrow(message);
  });
});

test('SIGHUP cancels a job that reports to the terminal', async () => {
  const rowsOf = (sql) => Object.assign([], { endless: sql.startsWith('SELECT') });
  const { host, statements } = await mockGateway({ rowsOf });
  const run = startFraudctl([
    'flink',
    'run',
    '--gateway',
    `http://${host}`,
    '--source',
    `kafka://${host}/payments`,
  ]);
  await run.until('has started', 'stderr');
  run.child.kill('SIGHUP');
  expect(await run.ended()).toMatchObject({ status: 129 });
  expect(statements.at(-1)).toBe(`STOP JOB '${JOB_ID}'`);
});

describe('progress', () => {
  const fakeClock = () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
  };

  test('comes soon, then at a slow pace, and ends', () => {
    fakeClock();
    const notices = [];
    const end = startProgress({ notice: (text) => notices.push(text) }, () => 'busy');
    vi.advanceTimersByTime(20_000);
    end();
    vi.advanceTimersByTime(60_000);
    expect(notices).toEqual(['busy (3s so far)', 'busy (18s so far)']);
  });

  test('names the step of a slow submission', async () => {
    fakeClock();
    const gateway = await mockGateway({ rowsOf: () => void vi.advanceTimersByTime(3000) });
    expect(await submitTo(gateway)).toBe(JOB_ID);
    expect(gateway.notices).toEqual([
      'Flink has checked 0 of 2 statements (3s so far)',
      'Flink is planning the job (3s so far)',
    ]);
  });
});

test.each([
  [
    "File /in.csv does not exist or the user running Flink ('f') has insufficient permissions",
    '/in.csv does not exist on the cluster',
  ],
  [
    "Could not find any factory for identifier 'kafka' that implements",
    'put flink-sql-connector-kafka in its lib folder',
  ],
  [
    'No LoginModule found for org.apache.kafka.common.security.plain.PlainLoginModule',
    'write org.apache.flink.kafka.shaded.org.apache.kafka.common.security.plain.PlainLoginModule',
  ],
  [
    'Failed to rollback to checkpoint/savepoint /s. Cannot map checkpoint/savepoint state for operator 1',
    '--replace JOB_ID',
  ],
  [
    "Unsupported options found for 'kafka'.\nUnsupported options:\ngroup.id\nSupported options:\nconnector",
    'for kafka: group.id; check',
  ],
  ['something new', 'something new'],
])('the cause "%s" is put in our words if it is known', (cause, words) => {
  expect(explained(cause)).toContain(words);
});
