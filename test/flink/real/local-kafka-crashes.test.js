/** This test has a broker of its own, because it kills it. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith, fraudctl, jsonLines } from '../../support/cli.js';
import { startLoneBroker } from '../cluster/kafka-setup.js';
import { RealTopic, runToEnd, start } from './local-kafka-support.js';

const CODECS = ['gzip', 'snappy', 'lz4', 'zstd'];
/** An hour's worth, and ten minutes' more. */
const ROWS = { backlog: 60_000, later: 10_000, apartMs: 60 };
const KILLS = { inBacklog: 17, later: 3 };

const withoutPlaces = (text) => text.replace(/,"file":"[^"]*","line":\d+/g, '');
const linesIn = (path) =>
  statSync(path, { throwIfNoEntry: false }) ? readFileSync(path, 'latin1').split('\n').length - 1 : 0;

test("an hour's backlog gives the file's alerts, each once, through 20 kills and a restart of the broker", async () => {
  const broker = await startLoneBroker();
  onTestFinished(broker.remove);
  const topic = await RealTopic.create(broker.address, 3);
  const cwd = folderWith();
  const count = ROWS.backlog + ROWS.later;
  const startMs = Date.now() - count * ROWS.apartMs;
  const rows = jsonLines(
    fraudctl(['generate', 'cards', '--count', String(count), '--fraud-rate', '2%']).stdout,
  ).map((row, index) => ({
    ...row,
    timestamp: new Date(startMs + index * ROWS.apartMs).toISOString(),
  }));
  writeFileSync(join(cwd, 'rows.ndjson'), rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  const expected = fraudctl(['detect', 'rows.ndjson', '--rules', 'cards', '--json'], { cwd }).stdout;
  const backlogAlerts = jsonLines(expected).filter(({ time }) => time < rows[ROWS.backlog].timestamp).length;
  const laterAlerts = jsonLines(expected).length - backlogAlerts;

  // Java's producer, since its snappy is framed in a way of its own.
  for (const [index, codec] of CODECS.entries()) {
    const part = rows.slice((index * ROWS.backlog) / 4, ((index + 1) * ROWS.backlog) / 4);
    const options = ['--topic', topic.name, '--compression-codec', codec, '--property', 'parse.key=true'];
    execFileSync(
      join(broker.bin, 'kafka-console-producer.sh'),
      ['--bootstrap-server', broker.address, ...options],
      {
        input: part.map((row) => `${row.accountId}\t${JSON.stringify(row)}\n`).join(''),
      },
    );
    const aborted = [0, 1, 2].flatMap((partition) =>
      [0.5, 900].map((amount) => [partition, { ...part.at(-1), accountId: `aborted${partition}`, amount }]),
    );
    await topic.transact(aborted, 'abort');
  }

  const out = join(cwd, 'alerts.json');
  const args = [
    'detect',
    topic.url,
    '--rules',
    'cards',
    '--json',
    '--out',
    out,
    '--checkpoint',
    'state',
    '--checkpoint-every',
    '50ms',
  ];
  const moments = fc
    .sample(fc.noBias(fc.nat(999)), KILLS.inBacklog + KILLS.later)
    .map((number) => number / 1000);
  const linesAtKills = [];
  const kill = async (run) => {
    run.child.kill('SIGKILL');
    const { signal, stderr } = await run.ended();
    expect(signal, stderr).toBe('SIGKILL');
    linesAtKills.push(linesIn(out));
  };
  const reach = async (run, lines) => {
    while (linesIn(out) < lines && run.child.exitCode === null) await sleep(10);
  };
  for (const [index, moment] of moments.slice(0, KILLS.inBacklog).entries()) {
    const run = start(args, cwd);
    // Every fourth dies while it starts or recovers.
    if (index % 4 === 3) await sleep(1000 * moment);
    else
      await reach(
        run,
        Math.max(linesIn(out) + 1, (0.7 * backlogAlerts * (index + moment)) / KILLS.inBacklog),
      );
    await kill(run);
  }
  expect(linesAtKills.at(-1), 'the kills must fall inside the backlog').toBeLessThan(backlogAlerts);

  let run = start(args, cwd);
  await reach(run, linesIn(out) + 1);
  await broker.stop();
  await run.until('is out of reach', 'stderr');
  await broker.start();
  await run.until('is back', 'stderr');
  await topic.transact(
    rows.slice(ROWS.backlog).map((row) => [undefined, row]),
    'commit',
  );
  for (const [index, moment] of moments.slice(KILLS.inBacklog).entries()) {
    await reach(run, backlogAlerts + (0.9 * laterAlerts * (index + moment)) / KILLS.later + 1);
    await kill(run);
    if (index + 1 < KILLS.later) run = start(args, cwd);
  }

  const { status, stderr } = await runToEnd([...args, '--until-end', '--drain'], cwd);
  expect([status, stderr]).toEqual([
    0,
    expect.stringContaining('70,000 rows read: 70,000 evaluated, 0 skipped, 0 rejected'),
  ]);
  expect(backlogAlerts).toBeGreaterThan(1000);
  const [got, wanted] = [readFileSync(out, 'utf8'), expected].map((text) => withoutPlaces(text).split('\n'));
  const firstOther = wanted.findIndex((line, index) => line !== got[index]);
  expect([got.length, got[firstOther]]).toEqual([wanted.length, wanted[firstOther]]);
  expect(readdirSync(cwd).filter((name) => name.includes('set-aside'))).toEqual([]);
});
