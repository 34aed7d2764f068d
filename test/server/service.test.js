import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, renameSync, statSync, truncateSync } from 'node:fs';
import { Agent } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import Ajv from 'ajv/dist/2020.js';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { programRules } from '../../src/engine/bind-program.js';
import { plugInOf } from '../../src/engine/detectors/plug-in.js';
import { loadRuleText } from '../../src/language/load.js';
import { maskCards, NO_MASK } from '../../src/output/mask.js';
import { RefusalLog } from '../../src/server/refusal-log.js';
import { Service } from '../../src/server/service.js';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';
import { START } from '../support/run.js';
import { decision, metricsIn, send } from './client.js';

// Writes to the files whose names match fail as on a full disk, after half of their bytes.
const disk = vi.hoisted(() => ({
  full: undefined,
  error: Object.assign(new Error('full'), { code: 'ENOSPC' }),
}));
vi.mock('node:fs', async (original) => {
  const fs = await original();
  const paths = new Map();
  return {
    ...fs,
    openSync(path, ...rest) {
      const fd = fs.openSync(path, ...rest);
      paths.set(fd, String(path));
      return fd;
    },
    writeSync(fd, bytes, offset) {
      if (!disk.full?.test(paths.get(fd))) return fs.writeSync(fd, bytes, offset);
      if (offset === 0 && bytes.length > 1) return fs.writeSync(fd, bytes, 0, bytes.length >> 1);
      throw disk.error;
    },
  };
});
vi.mock('node:fs/promises', async (original) => {
  const fs = await original();
  return {
    ...fs,
    open: (path, ...rest) => (disk.full?.test(path) ? Promise.reject(disk.error) : fs.open(path, ...rest)),
  };
});
afterEach(() => {
  disk.full = undefined;
});

const API = parse(readFileSync(join(ROOT, 'docs/openapi.yaml'), 'utf8'));
const ajv = new Ajv({ strict: false });
const seen = new Set();

/** Every response of every test here is held to the OpenAPI file. */
function documented(method, path, response) {
  const { status, type, body } = response;
  const [route] = path.split('?');
  const operation = API.paths[route]?.[method.toLowerCase()];
  const { schema } = (operation?.responses[status] ?? API.paths['/readyz'].get.responses[503]).content[type];
  expect(Object.keys(operation?.responses ?? { 404: 0, 405: 0 })).toContain(String(status));
  expect(ajv.validate({ ...schema, components: API.components }, body), ajv.errorsText()).toBe(true);
  seen.add(`${route} ${status}`).add(body.error);
  return response;
}

const rulesOf = (yaml) => programRules(loadRuleText(yaml));
const COUNTING = `
decisions: { review: 2, block: 3 }
rules:
  - { id: count, features: { n: { count: rows, over: 1h } }, when: "true", score: n, suppress: 1ms }`;
const row = (second, others) => ({ accountId: 'a', timestamp: START + 1000 * second, amount: 5, ...others });

async function serviceWith({
  rules = rulesOf(COUNTING),
  folder,
  everyMs = 60_000,
  token,
  stallAfterMs,
  drain,
  out = folder && join(folder, 'alerts'),
  ...run
} = {}) {
  const log = [];
  const stopper = new AbortController();
  const checkpoint = folder && { directory: join(folder, 'state'), everyMs, drain: false, isWatched: true };
  const settings = { rules, read: {}, mask: NO_MASK, checkpoint, ...run };
  const own = { log };
  own.url = await new Promise((onListening, reject) => {
    const service = new Service(
      {
        run: settings,
        listen: { host: '127.0.0.1', port: 0 },
        token,
        stallAfterMs,
        timeoutMs: run.timeoutMs,
      },
      {
        start({ open }) {
          const sink = out && open(out);
          return {
            alert: ({ rule, key, transactions }) =>
              sink?.write(`${rule} ${key} ${transactions.at(-1).line}\n`),
            drain,
          };
        },
        notice: (line) => log.push(line),
        warn: (line) => log.push(line),
        signal: stopper.signal,
        onLive: (reload) => Object.assign(own, { reload }),
        onListening,
      },
    );
    own.ended = service.serve();
    own.ended.catch(reject);
  });
  const stop = () => {
    stopper.abort();
    return own.ended;
  };
  onTestFinished(() => stop().catch(() => {}));
  const ask = async (path, options) =>
    documented(options?.method ?? 'GET', path, await send(own.url, path, options));
  const post = (body, options) => ask('/v1/decide', decision(body, options));
  return Object.assign(own, {
    stop,
    ask,
    post,
    dry: (body) => ask('/v1/decide?dryRun=true', decision(body)),
    score: async (...request) => (await post(...request)).body.score,
    metrics: async () => metricsIn((await ask('/metrics')).body),
    readiness: async () => (await ask('/readyz')).body.message ?? 'ready',
    async open(start) {
      const socket = connect(new URL(own.url).port, '127.0.0.1');
      await once(socket, 'connect');
      socket.write(start);
      return socket;
    },
  });
}

const headOf = (length, more = '') =>
  `POST /v1/decide HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n${more}Content-Length: ${length}\r\n\r\n`;

async function lastWords(socket) {
  const [head, body] = (await text(socket)).split('\r\n\r\n');
  return documented('POST', '/v1/decide', {
    status: +head.split(' ')[1],
    type: 'application/json',
    body: JSON.parse(body),
  });
}

/** What a kill would leave of the folder, but for the lock. */
function asIfKilled(folder) {
  const copy = folderWith();
  cpSync(folder, copy, { recursive: true, filter: (path) => !path.includes('lock-') });
  return copy;
}

const soon = (read) => expect.poll(read, { timeout: 30_000 });

test('an answer has the decision, the score and every match, and a dry run does not count', async () => {
  const { post, dry, score, ask } = await serviceWith();
  expect(await score(row(0))).toBe(1);
  const match = { rule: 'count', key: 'a', score: 2, message: expect.any(String), values: { n: 2 } };
  expect((await dry(row(7200))).body.score).toBe(1);
  expect((await dry(row(0))).body).toEqual({ decision: 'review', score: 2, matches: [match] });
  expect((await post(row(0))).body).toEqual({ decision: 'review', score: 2, matches: [match] });
  // Its alert is suppressed.
  expect((await post(row(0))).body.matches[0].values).toEqual({ n: 3 });
  expect((await ask('/healthz')).status).toBe(200);
  expect(
    (await post(API.paths['/v1/decide'].post.requestBody.content['application/json'].example)).status,
  ).toBe(200);
});

test('fields are found or named, ids keep every digit, and the body may have several lines', async () => {
  const { post } = await serviceWith({
    read: { account: 'card.id', cents: true },
    rules: rulesOf('rules: [{ id: all, when: "true", message: "{amount} {timestamp}" }]'),
  });
  const { body } = await post(
    '\uFEFF{\r\n "card": {"id": 12345678901234567891},\n "created": 1767225600, "total": 1250 }',
  );
  expect(body.matches).toMatchObject([
    { key: '12345678901234567891', message: expect.stringMatching(/^12\.50? 1,?767,?225,?600,?000$/) },
  ]);
});

test('an older transaction happens at stream time, one with no time now, and one dated ahead not at all', async () => {
  const { post, score, metrics } = await serviceWith();
  expect(await score({ accountId: 'a', amount: 1, expires: '2031-01-01' })).toBe(1);
  expect(await score({ accountId: 'a', amount: 1, time: '2020-01-01T00:00:00Z' })).toBe(2);
  const ahead = await post({ accountId: 'a', amount: 1, time: new Date(Date.now() + 7_200_000) });
  expect(ahead).toMatchObject({
    status: 400,
    body: { message: expect.stringContaining('more than 5m in the future') },
  });
  expect(await score({ accountId: 'a', amount: 1 })).toBe(3);
  expect(await metrics()).toMatchObject({
    'rows_total{outcome="evaluated"}': 3,
    'rows_total{outcome="future"}': 1,
    late_evaluated_rows_total: 1,
    'decisions_total{decision="block"}': 1,
    'rule_matches_total{rule="count"}': 3,
    decision_duration_seconds_count: 3,
    'responses_total{status="400"}': 1,
  });
});

test('neither junk nor a dry run decides which fields are read, and a field may come late under another spelling', async () => {
  const rules = rulesOf(`
    partial: true
    inputs: { ip: { spellings: [client_ip] } }
    rules:
      - { id: count, features: { n: { count: rows, over: 1h } }, when: "true", score: n }
      - { id: by-ip, key: ip, when: "true", score: 100 }`);
  const folder = folderWith();
  const { post, dry, score } = await serviceWith({ rules, folder });
  expect((await post({ user: 'x', ping: 1.25 })).status).toBe(400);
  expect((await dry({ user: 'x', amount: 1 })).status).toBe(200);
  expect(await score(row(0))).toBe(1);
  expect(await score(row(1, { clientIp: '10.0.0.1' }))).toBe(102);
  expect(await score({ amount: 1, clientIp: '10.0.0.1', timestamp: START + 1000 })).toBe(100);
  const again = await serviceWith({ rules, folder: asIfKilled(folder) });
  expect(await again.score(row(2, { clientIp: '10.0.0.1' }))).toBe(103);
});

test('each bad request gets its answer, with no card number, and harms no request beside it', async () => {
  const { post, ask, score } = await serviceWith();
  const large = JSON.stringify(row(0, { note: 'x'.repeat(2 ** 20) }));
  const bad = [
    [400, () => post('{"accountId":')],
    [400, () => post('')],
    [400, () => post(`${JSON.stringify(row(0))}\n${JSON.stringify(row(0))}`)],
    [400, () => post([row(0)])],
    [400, () => post(Buffer.from('{"accountId":"\xff","amount":1}', 'latin1'))],
    [400, () => post(`${'{"a":'.repeat(9000)}1${'}'.repeat(9000)}`)],
    [400, () => post(row(0, { amount: 'card 4111111111111111 x' }))],
    [400, () => post(row(0, { timestamp: '4111 1111 1111 1111' }))],
    [400, () => post(row(0, { accountId: null }))],
    [400, () => post(row(0), { key: 'k'.repeat(256) })],
    [400, () => post(row(0), { headers: { Host: 'localhost.example.com' } })],
    [400, () => ask('/v1/decide?dryrun=true', decision(row(0)))],
    [404, () => ask('/v2/decide', decision(row(0)))],
    [405, () => ask('/v1/decide', { method: 'OPTIONS' })],
    [413, () => post(large, { headers: { Connection: 'keep-alive' } })],
    [413, () => post(large, { headers: { Connection: 'keep-alive', 'Transfer-Encoding': 'chunked' } })],
    [415, () => post(row(0), { headers: { 'Content-Type': 'text/plain; application/json' } })],
    [415, () => post(row(0), { headers: { 'Content-Encoding': 'gzip' } })],
  ];
  await score(row(0));
  const results = await Promise.all(bad.map(([, request]) => Promise.all([request(), score(row(0))])));
  expect(results.map(([{ status }]) => status)).toEqual(bad.map(([status]) => status));
  expect(results.map(([, count]) => count).sort((a, b) => a - b)).toEqual(bad.map((_, index) => index + 2));
  expect(JSON.stringify(results)).not.toMatch(/4111 ?1111/);
});

test('a request that is never finished, and idle connections, time out while others are answered', async () => {
  const { open, score, metrics } = await serviceWith({ timeoutMs: 2000 });
  const idle = await Promise.all(Array.from({ length: 200 }, () => open('')));
  const [unfinished, garbled] = [await open(`${headOf(99)}{"accountId"`), await open('HELLO\r\n\r\n')];
  const endings = Promise.all([garbled, unfinished, ...idle].map(lastWords));
  expect(await score(row(0))).toBe(1);
  expect((await endings).map(({ status }) => status)).toEqual([400, 408, ...idle.map(() => 408)]);
  expect(await metrics()).toMatchObject({ 'responses_total{status="408"}': 1 });
  expect(await score(row(0))).toBe(2);
});

test('a client that reads only when it has sent all of a huge body gets its 413', async () => {
  const socket = await (await serviceWith()).open(headOf(2 ** 25, 'Connection: close\r\n'));
  await promisify(socket.write).call(socket, Buffer.alloc(2 ** 25));
  expect((await lastWords(socket)).status).toBe(413);
});

test('a token guards decisions alone, and with none the server stays on loopback', async () => {
  const { post, ask, log } = await serviceWith({ token: 's3cret', mask: maskCards });
  const as = (Authorization) =>
    post(row(0, { accountId: '4111111111111111' }), { headers: { Authorization, Host: 'fraud.example' } });
  for (const wrong of ['', 'Bearer', 'Bearer s3cre', 'Bearer s3cret2', 'Basic s3cret'])
    expect((await as(wrong)).status).toBe(401);
  expect(log).toEqual([expect.stringContaining('1 request got 401 and no decision')]);
  expect((await as('Bearer s3cret')).body).toMatchObject({
    score: 1,
    matches: [{ key: '************1111' }],
  });
  expect((await ask('/readyz')).status).toBe(200);
  expect(() => new Service({ run: {}, listen: { host: '0.0.0.0', port: 0 } }, {})).toThrow(
    'set FRAUDCTL_TOKEN',
  );
});

test('a key counts once: at the same moment, after a kill with other rules, and after a clean stop', async () => {
  const folder = folderWith();
  const first = await serviceWith({ folder });
  await first.score(row(0));
  const agent = new Agent({ keepAlive: true });
  const answers = await Promise.all(Array.from({ length: 8 }, () => first.post(row(1), { key: 'k', agent })));
  expect(answers.map(({ body }) => body.score)).toEqual(Array(8).fill(2));
  expect((await first.post(row(2), { key: 'k' })).status).toBe(422);
  const [killed, rules] = [asIfKilled(folder), rulesOf(COUNTING.replace('score: n', 'score: 10 * n'))];
  await first.stop();
  expect(readdirSync(join(folder, 'state')).filter((name) => !name.startsWith('snapshot-'))).toEqual([]);
  for (const place of [killed, folder]) {
    const { post, score } = await serviceWith({ folder: place, rules });
    expect(await post(row(1), { key: 'k' })).toEqual(answers[0]);
    expect((await post(row(2), { key: 'k' })).status).toBe(422);
    expect(await score(row(2), { key: 'other' })).toBe(30);
  }
});

test('a torn end of the journal is passed over, and a damaged snapshot costs nothing', async () => {
  const folder = folderWith();
  const { score, metrics } = await serviceWith({ folder, everyMs: 0 });
  const namesIn = (place, kind) =>
    readdirSync(join(place, 'state'))
      .filter((name) => name.startsWith(`${kind}-`))
      .map((name) => join(place, 'state', name));
  for (let count = 1; count <= 5; count++) {
    await score(row(count));
    await soon(() => namesIn(folder, 'snapshot').at(-1)).toMatch(new RegExp(`0${count + 1}$`));
  }
  await soon(() => namesIn(folder, 'journal').length).toBe(1);
  expect((await metrics()).snapshot_age_seconds).toBeLessThan(30);
  for (const [kinds, expected] of [
    [['snapshot'], 6],
    [['snapshot', 'journal'], 5],
  ]) {
    const copy = asIfKilled(folder);
    for (const path of kinds.map((kind) => namesIn(copy, kind).at(-1)))
      truncateSync(path, path.includes('journal-') ? 30 : statSync(path).size - 3);
    expect(await (await serviceWith({ folder: copy })).score(row(9))).toBe(expected);
  }
});

test('a state so large that its copy is prepared first is saved whole', async () => {
  const sums = Array.from({ length: 40 }, (_, index) => `s${index}`);
  const features = sums.map((name, index) => `${name}: { sum: amount + ${index}, over: 1h }`).join(', ');
  const rules = () =>
    rulesOf(`rules: [{ id: r, features: { ${features} }, when: amount = 1, score: ${sums.join(' + ')} }]`);
  const folder = folderWith();
  const first = await serviceWith({ folder, rules: rules() });
  for (let round = 0; round < 20; round++)
    await Promise.all(Array.from({ length: 50 }, () => first.post(row(round))));
  await first.stop();

  const { post } = await serviceWith({ folder, rules: rules(), everyMs: 0 });
  const lastSnapshot = () =>
    readdirSync(join(folder, 'state')).findLast((name) => /^snapshot-\d+$/.test(name));
  const before = lastSnapshot();
  await post(row(20));
  await soon(lastSnapshot).not.toBe(before);
  const copy = folderWith();
  cpSync(join(folder, 'state', lastSnapshot()), join(copy, 'state', lastSnapshot()));
  const { score } = await serviceWith({ folder: copy, rules: rules() });
  expect(await score(row(21, { amount: 1 }))).toBe(40 * (1001 * 5 + 1) + 1002 * ((39 * 40) / 2));
});

test('a full disk gives 503 and no trace, until there is room again', async () => {
  const folder = folderWith();
  const { post, dry, score, readiness } = await serviceWith({ folder });
  await score(row(0));
  disk.full = /journal/;
  expect(await post(row(1), { key: 'k' })).toMatchObject({ status: 503, body: { message: /no space left/ } });
  expect(await readiness()).toMatch(/write the journal in [^*]*no space left/);
  expect((await dry(row(1))).body.score).toBe(2);
  disk.full = undefined;
  expect(await readiness()).toBe('ready');
  expect(await score(row(1), { key: 'k' })).toBe(2);
  expect(await (await serviceWith({ folder: asIfKilled(folder) })).score(row(2))).toBe(3);
});

test('alerts that met a full disk are written once when there is room', async () => {
  const folder = folderWith();
  const { post, score, readiness } = await serviceWith({ folder, timeoutMs: 1000 });
  await score(row(0));
  await score(row(1));
  // An alert is written just after its answer.
  await soon(() => readFileSync(join(folder, 'alerts'), 'utf8')).toBe('count a 2\n');
  disk.full = /alerts|snapshot/;
  expect(await score(row(2))).toBe(3);
  await soon(readiness).toContain('no space left');
  expect((await post(row(3))).status).toBe(503);
  disk.full = undefined;
  await soon(readiness).toBe('ready');
  expect(await score(row(3))).toBe(4);
  await soon(() => readFileSync(join(folder, 'alerts'), 'utf8')).toBe('count a 2\ncount a 3\ncount a 4\n');
});

test('with no checkpoint too, a full disk gives 503, leaves whole lines and loses nothing', async () => {
  const out = join(folderWith(), 'alerts');
  const { post, score, readiness } = await serviceWith({ out, timeoutMs: 400 });
  await score(row(0));
  await score(row(1));
  await soon(() => readFileSync(out, 'utf8')).toBe('count a 2\n');
  disk.full = /alerts/;
  expect(await score(row(2))).toBe(3);
  expect(await post(row(3))).toMatchObject({ status: 503, body: { message: /no space left/ } });
  expect(readFileSync(out, 'utf8')).toBe('count a 2\n');
  disk.full = undefined;
  await soon(readiness).toBe('ready');
  expect(await score(row(3))).toBe(4);
  await soon(() => readFileSync(out, 'utf8')).toBe('count a 2\ncount a 3\ncount a 4\n');
});

const stolen = (card) => rulesOf(`rules: [{ id: stolen, when: "accountId = '${card}'", action: block }]`);
const alertsIn = (folder, name = 'alerts') => readFileSync(join(folder, name), 'utf8');

test('after a kill, the alerts that were answered stand whatever the rules are now, and others are told of', async () => {
  const folder = folderWith();
  const { post, ask } = await serviceWith({ folder, rules: stolen('a') });
  for (const accountId of ['b', 'a', 'a']) await post(row(0, { accountId }));
  await ask('/healthz');
  const answered = 'stolen a 2\nstolen a 3\n';
  for (const length of [answered.length, 14]) {
    let killed = asIfKilled(folder);
    truncateSync(join(killed, 'alerts'), length);
    const { log } = await serviceWith({ folder: killed, rules: stolen('b') });
    expect([alertsIn(killed), alertsIn(killed, 'alerts.not-raised-1')]).toEqual([answered, 'stolen b 1\n']);
    expect(log.join()).toMatch(/1 other line of output.*alerts.not-raised-1/);
    killed = asIfKilled(killed);
    await (await serviceWith({ folder: killed, rules: stolen('b') })).stop();
    expect(alertsIn(killed)).toBe(answered);
  }
});

test('rows whose outcome the journal lacks are decided again, with a warning, and alert once', async () => {
  const folder = folderWith();
  await (await serviceWith({ folder, rules: stolen('b') })).post(row(0));
  const killed = asIfKilled(folder);
  const { log, ask } = await serviceWith({ folder: killed, rules: stolen('a') });
  await ask('/healthz');
  expect(log.join()).toContain("its last 1 transaction; deciding again, by today's rules, added 1 line");
  const again = asIfKilled(killed);
  await (await serviceWith({ folder: again, rules: stolen('a') })).stop();
  expect([alertsIn(killed), alertsIn(again)]).toEqual(['stolen a 1\n', 'stolen a 1\n']);
});

test.each([0, 2])('a kill %i alerts after a rotation repeats none', async (later) => {
  const folder = folderWith();
  const { post, ask } = await serviceWith({ folder, rules: stolen('a') });
  await post(row(0));
  await ask('/healthz');
  renameSync(join(folder, 'alerts'), join(folder, 'old'));
  for (let count = 0; count < later; count++) await post(row(0));
  await ask('/healthz');
  const killed = asIfKilled(folder);
  const again = await serviceWith({ folder: killed, rules: stolen('a') });
  await again.post(row(0));
  await again.stop();
  const lines = Array.from({ length: later + 2 }, (_, index) => `stolen a ${index + 1}\n`);
  expect(alertsIn(killed, 'old') + alertsIn(killed)).toBe(lines.join(''));
  expect(readdirSync(killed).sort()).toEqual(['alerts', 'old', 'state']);
});

test('a deadline that the clock brought does not come again after a kill', async () => {
  const rules = rulesOf('rules: [{ id: alone, sequence: [amount > 0, absent: amount > 0], within: 20ms }]');
  const folder = folderWith();
  await (await serviceWith({ folder, rules, idleMs: 1 })).post(row(0));
  await soon(() => alertsIn(folder)).toBe('alone a 1\n');
  const killed = asIfKilled(folder);
  const again = await serviceWith({ folder: killed, rules });
  await again.post(row(9, { accountId: 'b' }));
  await again.stop();
  expect(alertsIn(killed)).toBe('alone a 1\n');
});

test('failing snapshots show, and the journal goes on', async () => {
  const folder = folderWith();
  const { score, readiness, metrics } = await serviceWith({ folder, everyMs: 0 });
  disk.full = /snapshot/;
  await score(row(0));
  await soon(readiness).toContain('no space left');
  expect(await metrics()).toMatchObject({ 'problem{kind="snapshots"}': 1, 'problem{kind="journal"}': 0 });
  expect(await score(row(1))).toBe(2);
  disk.full = undefined;
  expect(await (await serviceWith({ folder: asIfKilled(folder) })).score(row(2))).toBe(3);
});

test('a detector that throws stops the server, and its row is not replayed', async () => {
  const processElement = ({ amount }, _context, out) => out.collect(amount === 13 ? 13 : 'fine');
  const [folder, rules] = [folderWith(), plugInOf('own.js', { processElement })];
  const { post, dry, score, ended } = await serviceWith({ folder, rules });
  expect((await dry(row(0, { amount: 13 }))).status).toBe(500);
  await score(row(0));
  expect((await post(row(1, { amount: 13 }))).status).toBe(500);
  await expect(ended).rejects.toThrow('request:2');
  const again = await serviceWith({ folder, rules });
  expect((await again.metrics())['rows_total{outcome="evaluated"}']).toBe(1);
});

test('requests do not wait for ever for a reader of alerts', async () => {
  let blocked;
  const { post, score } = await serviceWith({ timeoutMs: 1000, drain: () => blocked });
  let release;
  blocked = new Promise((resolve) => {
    release = resolve;
  });
  // The run may take one more step before it next writes.
  const statuses = [(await post(row(0))).status, (await post(row(1))).status];
  expect(statuses[1]).toBe(503);
  release();
  expect(await score(row(1))).toBe(statuses[0] === 200 ? 2 : 1);
});

test('a reload keeps the state, and a stop finishes the request that has begun', async () => {
  const service = await serviceWith({ folder: folderWith() });
  await service.score(row(0));
  service.reload(rulesOf(COUNTING.replace('score: n', 'score: 10 * n')));
  await soon(() => service.log).toContain('the rules were reloaded');
  const body = JSON.stringify(row(1));
  const socket = await service.open(headOf(body.length) + body.slice(0, 9));
  await service.ask('/healthz');
  const stopped = service.stop();
  await setTimeout(50);
  socket.write(body.slice(9));
  expect((await lastWords(socket)).body.score).toBe(20);
  expect((await stopped).counts.evaluated).toBe(2);
});

test('a renamed field, a flood of late rows and silence each show', async () => {
  const rules = rulesOf(`rules: [{ id: shop, when: "merchant = 'x'" }]`);
  const { post, log, metrics, readiness } = await serviceWith({ rules });
  const postAll = async (second, others) => {
    for (let count = 0; count < 12; count++) await post(row(second, others));
  };
  await postAll(9000, { merchant: 'm' });
  await postAll(8990, { shop: 'm' });
  await soon(() => log.join()).toContain('had no value for "merchant"');
  expect((await metrics())['field_missing{field="merchant"}']).toBe(1);
  expect(await readiness()).toBe('ready');
  await soon(() => postAll(0, { merchant: 'm' }).then(readiness)).toContain('were late');
  expect(log.join()).toContain("were late; check the callers' clocks");
  expect(await metrics()).toMatchObject({ 'problem{kind="late"}': 1, 'field_missing{field="merchant"}': 0 });
  await soon(() => postAll(9000, { amount: undefined }).then(readiness)).toContain('were rejected');

  const quiet = await serviceWith({ stallAfterMs: 1000 });
  await soon(() => quiet.log.join()).toContain('no row has come for');
  expect((await quiet.metrics())['problem{kind="stalled"}']).toBe(1);
  expect(await quiet.readiness()).toContain('no row has come');
  await quiet.post(row(0));
  expect(await quiet.readiness()).toBe('ready');
});

test('so do a renamed time, a field that never came and a failed reload', async () => {
  const rules = rulesOf(`rules: [{ id: geo, when: "contry = 'KP'" }]`);
  const service = await serviceWith({ rules });
  const renamed = row(1, { timestamp: undefined, occurredAt: START });
  await service.post(row(0, { amount: -1 }));
  await service.post(renamed);
  service.reload(new Error('broken'));
  await soon(() => service.log.join()).toContain('1 transaction had no "timestamp", which earlier ones had');
  expect(await service.metrics()).toMatchObject({
    'field_missing{field="timestamp"}': 1,
    'field_missing{field="contry"}': 1,
    untimed_rows_total: 1,
    reload_failed: 1,
  });
  service.reload(rules);
  await soon(service.metrics).toMatchObject({ reload_failed: 0 });
  expect((await service.stop()).counts.notes.negative.line).toBe(1);

  const { post, dry } = await serviceWith({ read: { time: 'timestamp' } });
  const answers = [await post(renamed), await post(row(0)), await post(renamed), await dry(renamed)];
  expect(answers.map(({ status }) => status)).toEqual([400, 200, 400, 400]);
  expect(answers[2].body.message).toContain('has no "timestamp", which --time names');
});

test('refusals are told at once, and then counted for a minute', () => {
  const [told, clock] = [[], { now: 0 }];
  const refusals = new RefusalLog(
    (line) => told.push(line.slice(0, 18)),
    () => clock.now,
  );
  for (const status of [401, 401, 415, 401]) refusals.note(status, 'why');
  for (clock.now of [59_000, 60_000, 200_000]) refusals.tell();
  expect(told).toEqual(['1 request got 401 ', '1 request got 415 ', '2 requests got 401']);
});

test('the rollback that a reload names brings that state back, also after more reloads and a restart', async () => {
  const folder = folderWith();
  const first = await serviceWith({ folder });
  for (const [index, yaml] of [COUNTING.replace('1h', '2h'), COUNTING].entries()) {
    for (let count = index; count < 3; count++) await first.score(row(0));
    first.reload(rulesOf(yaml));
    await soon(() => first.log.filter((line) => line.includes('reloaded')).length).toBe(index + 1);
  }
  await first.stop();
  const second = await serviceWith({ folder });
  await second.score(row(0));
  await second.stop();
  const advice = [...first.log.join().matchAll(/"fraudctl (state rollback .*?)"/g)].map(([, words]) => words);
  expect(advice.at(-1)).toBe(advice[0]);
  expect(fraudctl(advice[0].split(' ')).status).toBe(0);
  expect(await (await serviceWith({ folder })).score(row(0))).toBe(4);
});

test('a field that was renamed while the server was down shows', async () => {
  const [rules, folder] = [rulesOf(`rules: [{ id: shop, when: "merchant = 'x'" }]`), folderWith()];
  const before = await serviceWith({ rules, folder });
  await before.post(row(0, { merchant: 'm' }));
  await before.stop();
  const { post, log } = await serviceWith({ rules, folder });
  await Promise.all(Array.from({ length: 100 }, () => post(row(1, { shop: 'm' }))));
  await soon(() => log.join()).toContain('the last 100 rows had no value for "merchant"');
});

test('the tests above have seen every response and every error that the OpenAPI file has', () => {
  const responses = Object.entries(API.paths).flatMap(([path, operations]) =>
    Object.values(operations).flatMap((operation) =>
      Object.keys(operation.responses).map((status) => `${path} ${status}`),
    ),
  );
  const all = [...responses, ...API.components.schemas.Error.properties.error.enum];
  expect(all.filter((each) => !seen.has(each))).toEqual([]);
});
