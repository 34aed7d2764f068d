import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decision, metricsIn, send } from '../server/client.js';
import { folderWith, fraudctl, jsonLines, startFraudctl } from '../support/cli.js';

async function listening(args, options) {
  const run = startFraudctl([...args, '--listen', '0'], options);
  await run.until(/listening on http:[/\d.:]+\D/, 'stderr');
  const [url] = /http:[/\d.:]+/.exec(run.seen.stderr);
  const stop = (signal) => run.child.kill(signal) && run.ended();
  return { ...run, url, stop, post: (body, more) => send(url, '/v1/decide', decision(body, more)) };
}

const COUNTING = 'rules: [{ id: count, features: { n: { count: rows, over: 1h } }, when: "true", score: n }]';
/** With the pack's windows and sequence, it has every kind of state. */
const TIMED = `
decisions: { review: 1, block: 3 }
rules:
  - { id: busy-hour, every: 1h, features: { n: { count: rows } }, when: n >= 6 }
  - { id: no-second, sequence: [amount > 300, absent: amount > 0], within: 30m }
  - { id: shops, features: { n: { distinct: merchant, over: off } }, when: n = 4, score: 0.5 }`;

test('through kills, repeats and dry runs, rows get what score gives them, and each alert is written once', async () => {
  const [kills, count] = [Number(process.env.KILLS ?? 4), Number(process.env.ROWS ?? 600)];
  const cwd = folderWith({ 'timed.yaml': TIMED });
  const rules = ['--rules', 'cards', '--rules', 'timed.yaml'];
  const generated = fraudctl([
    'generate',
    'cards',
    '--count',
    String(count),
    '--accounts',
    '40',
    '--fraud-rate',
    '0.1',
    '--format',
    'ndjson',
  ]);
  const lines = generated.stdout.trim().split('\n');
  writeFileSync(join(cwd, 'rows.ndjson'), generated.stdout);
  const scored = jsonLines(
    fraudctl(['score', 'rows.ndjson', ...rules, '--format', 'ndjson'], { cwd }).stdout,
  );
  const detected = fraudctl(['detect', 'rows.ndjson', ...rules, '--json', '--checkpoint', 'other'], {
    cwd,
  }).stdout;
  expect(new Set(scored.map((row) => row.decision)).size).toBe(3);

  const args = [
    'serve',
    ...rules,
    '--checkpoint',
    'state',
    '--checkpoint-every',
    '100ms',
    '--out',
    'alerts',
    '--json',
  ];
  const dice = fc.sample(fc.noBias(fc.nat(2 ** 20)), count + kills);
  const killsAt = new Set(
    dice.slice(count).map((die, index) => Math.floor(((index + die / 2 ** 20) * (count - 30)) / kills)),
  );
  const agent = new Agent({ keepAlive: true });
  let server = await listening(args, { cwd });
  let [killing, restarts] = [undefined, 0];
  const ask = async (query, index) => {
    for (;;) {
      try {
        return (
          await send(server.url, `/v1/decide${query}`, decision(lines[index], { key: `k${index}`, agent }))
        ).body;
      } catch {
        await killing;
        server = await listening(args, { cwd });
        [killing, restarts] = [undefined, restarts + 1];
      }
    }
  };
  const answers = [];
  for (const [index, die] of dice.slice(0, count).entries()) {
    // The kill comes while one of the next few requests is on its way.
    if (killsAt.has(index)) {
      if (killing !== undefined) await killing.then(() => ask('', index - 1));
      const doomed = server;
      killing = setTimeout(die % 7).then(() => doomed.stop('SIGKILL'));
    }
    if (die % 5 === 0) await ask('?dryRun=true', die % count);
    const dry = die % 3 === 0 && (await ask('?dryRun=true', index));
    answers.push(await ask('', index));
    if (dry) expect(dry).toEqual(answers[index]);
    if (die % 4 === 0)
      expect(await ask('', (die >> 2) % (index + 1))).toEqual(answers[(die >> 2) % (index + 1)]);
  }
  await killing?.then(() => ask('', 0));
  expect(restarts).toBe(killsAt.size);
  expect(
    answers.map(({ decision, score, matches }) => [decision, score, matches.map(({ rule }) => rule)]),
  ).toEqual(scored.map(({ decision, score, rules }) => [decision, score, rules]));
  const { status, stderr } = await server.stop('SIGTERM');
  expect([status, stderr]).toEqual([143, expect.stringContaining(`${count.toLocaleString('en')} evaluated`)]);
  expect(readFileSync(join(cwd, 'alerts'), 'utf8')).toBe(detected.replaceAll('rows.ndjson', 'request'));
  expect(detected).toMatch(/busy-hour.*no-second/s);
  expect(readdirSync(cwd).filter((name) => name.startsWith('alerts.'))).toEqual([]);
});

test('serve and detect take turns on one checkpoint, and nothing that was answered is lost on the way', async () => {
  const time = (second) => `2026-01-01T00:00:0${second}Z`;
  const cwd = folderWith({
    'rules.yaml': COUNTING,
    'old.csv': `CUSTOMER_ID,TX_DATETIME,TX_AMOUNT\nzoe-7,${time(0)},1\nzoe-7,${time(1)},1\n`,
    'new.csv': `CUSTOMER_ID,TX_DATETIME,TX_AMOUNT\nzoe-7,${time(4)},1\n`,
  });
  const shared = ['--rules', 'rules.yaml', '--checkpoint', 'state'];
  const row = (second) => ({ accountId: 'zoe-7', timestamp: time(second), amount: 1 });
  fraudctl(['detect', 'old.csv', '--max-delay', '5s', ...shared], { cwd });
  const first = await listening(['serve', ...shared], { cwd });
  expect((await first.post(row(2), { key: 'k' })).body.score).toBe(3);
  await first.stop('SIGKILL');
  for (const args of [
    ['detect', 'new.csv', ...shared],
    ['state', 'forget', 'state', '--key', 'zoe-7'],
  ])
    expect(fraudctl(args, { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('in no snapshot yet'),
    });
  await (await listening(['serve', ...shared], { cwd })).stop('SIGTERM');
  expect(jsonLines(fraudctl(['detect', 'new.csv', '--json', ...shared], { cwd }).stdout)).toMatchObject([
    { score: 4 },
  ]);

  expect(fraudctl(['state', 'forget', 'state', '--key', 'zoe-7'], { cwd }).status).toBe(0);
  for (const name of readdirSync(join(cwd, 'state')))
    expect(readFileSync(join(cwd, 'state', name), 'latin1')).not.toContain('zoe-7');
  const last = await listening(['serve', ...shared, '--log-format', 'json'], {
    cwd,
    env: { FRAUDCTL_TOKEN: 't' },
  });
  const headers = { Authorization: 'Bearer t' };
  expect((await last.post(row(2), { key: 'k', headers })).body).toEqual({
    decision: 'review',
    score: 3,
    matches: [],
  });
  expect((await last.post(row(5))).status).toBe(401);
  writeFileSync(join(cwd, 'rules.yaml'), COUNTING.replace('score: n', 'score: 10 * n'));
  last.child.kill('SIGHUP');
  await last.until('the rules were reloaded', 'stderr');
  expect((await last.post(row(5), { headers })).body.score).toBe(10);
  const { stderr, stdout } = await last.stop('SIGTERM');
  expect(jsonLines(stderr)).toContainEqual({
    time: expect.any(String),
    level: 'info',
    message: 'the rules were reloaded',
  });
  expect(stdout).toContain('Alert{id=zoe-7} count');
});

test('detect --listen shows a renamed field, a flood of late rows and a silent pipe', async () => {
  const cwd = folderWith({ 'rules.yaml': `rules: [{ id: shop, when: "merchant = 'x'" }]` });
  const run = await listening(
    ['detect', '--rules', 'rules.yaml', '--stall-after', '2s', '--log-format', 'json'],
    { cwd },
  );
  const write = (count, second, field) =>
    run.child.stdin.write(
      `{"accountId":"a","timestamp":${1767225600 + second},"amount":1,"${field}":"m"}\n`.repeat(count),
    );
  const metrics = async () => metricsIn((await send(run.url, '/metrics')).body);
  write(20, 100, 'merchant');
  write(20, 100, 'shop');
  await run.until('had no value for \\"merchant\\"', 'stderr');
  expect(await metrics()).toMatchObject({
    'field_missing{field="merchant"}': 1,
    'rule_rows_total{rule="shop"}': 40,
  });
  write(50, 0, 'shop');
  await run.until('50 rows were late', 'stderr');
  await run.until(/were late.*no row has come/s, 'stderr');
  expect(await metrics()).toMatchObject({
    'rows_total{outcome="late"}': 50,
    'problem{kind="late"}': 1,
    'problem{kind="stalled"}': 1,
  });
  expect(await send(run.url, '/readyz')).toMatchObject({
    status: 503,
    body: { message: expect.stringMatching(/late.*no row/) },
  });
  const taken = fraudctl(['serve', '--listen', new URL(run.url).port, '--log-format', 'json']);
  expect(jsonLines(taken.stderr)).toMatchObject([
    { level: 'error', message: expect.stringContaining('port is in use') },
  ]);
  run.child.stdin.end();
  const { status, stderr } = await run.ended();
  expect([status, new Set(jsonLines(stderr).map(({ level }) => level))]).toEqual([
    3,
    new Set(['info', 'warning']),
  ]);
});
