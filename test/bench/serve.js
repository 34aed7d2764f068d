import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { BIN, here } from './contenders.js';
import { median } from './measure.js';
import { postAtRate } from './paced-load.js';

const ACCOUNTS = 100_000;
const HISTORY_ROWS = 1_000_000;
/** The history's last rows are sent again and again, each time with later timestamps. */
const BODIES = 200_000;
const CONNECTIONS = 64;
const ROUNDS = 3;
/** The longest window of the cards pack. */
const YEAR_MS = 365 * 86_400_000;

/** A checkpoint with the accounts' history, and the requests that follow it. */
async function warmed(folder, name) {
  const [history, state, bodiesPath] = ['history.ndjson', name, 'bodies'].map((file) => join(folder, file));
  // An earlier workload's state is further on in time, so every request would be late.
  for (const path of [state, `${state}.log`]) rmSync(path, { recursive: true, force: true });
  const fraudctl = (...args) =>
    execFileSync(process.execPath, [BIN, ...args, '--quiet'], { stdio: 'ignore' });
  fraudctl('generate', 'cards', '--count', `${HISTORY_ROWS}`, '--accounts', `${ACCOUNTS}`, '--out', history);
  fraudctl('detect', history, '--rules', 'cards', '--checkpoint', state);
  const [bodies, times] = [[], []];
  let number = 0;
  for await (const line of createInterface(createReadStream(history))) {
    if (number++ < HISTORY_ROWS - BODIES) continue;
    const { label, attack, ...row } = JSON.parse(line);
    times.push(Date.parse(row.timestamp));
    bodies.push(JSON.stringify({ ...row, timestamp: '@' }));
  }
  writeFileSync(bodiesPath, `${bodies.join('\n')}\n`);
  const args = [
    BIN,
    'serve',
    '--rules',
    'cards',
    '--checkpoint',
    state,
    '--out',
    `${state}.log`,
    '--listen',
    '0',
  ];
  return { args, bodiesPath, time: times.at(-1), stepMs: (times.at(-1) - times[0]) / BODIES };
}

async function started(args) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  process.on('exit', () => child.kill('SIGKILL'));
  const url = await new Promise((resolve, reject) => {
    child.on('close', () => reject(new Error('the server did not start')));
    createInterface(child.stderr).on('line', (line) => {
      if (line.includes('listening on')) resolve(line.split(' ').at(-1));
      else if (/^(?:warning|error)/.test(line)) console.log(`  ${line}`);
    });
  });
  const metric = async (name) =>
    Number(new RegExp(`^fraudctl_${name} (.*)`, 'm').exec(await (await fetch(`${url}/metrics`)).text())[1]);
  return { url, metric, stop: () => child.kill() && once(child, 'close') };
}

/** It moves the stream's time on, unless the requests are dry runs. */
async function saturate({ url, metric }, stream, seconds, path = '/v1/decide') {
  const cpuBefore = await metric('cpu_seconds_total');
  const options = [
    '-t1',
    `-c${CONNECTIONS}`,
    `-d${seconds}s`,
    '--timeout',
    '30s',
    '-s',
    here('requests.lua'),
    url,
  ];
  const own = [stream.bodiesPath, `${stream.time}`, `${stream.stepMs}`, path];
  const { stdout } = await promisify(execFile)('wrk', [...options, '--', ...own]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`some requests failed:\n${stdout}`);
  const count = Number(/(\d+) requests in/.exec(stdout)[1]);
  if (path === '/v1/decide') stream.time += (count + 2 * CONNECTIONS) * stream.stepMs;
  const aCpuSecond = count / ((await metric('cpu_seconds_total')) - cpuBefore);
  return { aSecond: Number(/Requests\/sec:\s+(\S+)/.exec(stdout)[1]), aCpuSecond };
}

/** Gives a file's lines in turn, again and again. They stay off the heap: a pause to collect it would count as the server's. */
function lineCycle(path) {
  const bytes = readFileSync(path);
  let start = 0;
  return () => {
    const end = bytes.indexOf('\n', start);
    const line = bytes.toString('utf8', start, end);
    start = (end + 1) % bytes.length;
    return line;
  };
}

function pace({ url }, stream, rate, seconds) {
  const { bodiesPath, time, stepMs } = stream;
  const nextBody = lineCycle(bodiesPath);
  const requestAt = (number) => {
    const body = nextBody().replace('"@"', Math.round(time + number * stepMs));
    const key = stream.hasKeys ? `Idempotency-Key: ${time}-${number}\r\n` : '';
    return `POST /v1/decide HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n${key}Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
  };
  stream.time += rate * seconds * stepMs;
  return postAtRate({ url, rate, seconds, connections: CONNECTIONS, requestAt });
}

/** `seconds` is the length of the run at half load. A minute has one snapshot in it. */
export async function measureServe(folder, seconds = 60) {
  console.log(
    `\nserve with the cards pack, ${ACCOUNTS} warm accounts and a checkpoint; ${CONNECTIONS} connections`,
  );
  if (spawnSync('wrk').error) return console.log('  wrk is not installed');
  const stream = await warmed(folder, 'serve-state');
  const [echo, serve] = [await started([here('echo-server.js')]), await started(stream.args)];
  const contenders = [
    ['node:http echo', () => saturate(echo, { ...stream }, 5)],
    ['serve', () => saturate(serve, stream, 5)],
    ['serve, dry runs', () => saturate(serve, stream, 5, '/v1/decide?dryRun=true')],
  ];
  const runs = contenders.map(() => []);
  for (let round = 0; round < ROUNDS; round++)
    for (const [index, [, run]] of contenders.entries()) runs[index].push(await run());
  const rateOf = (index, unit) => median(runs[index].map((run) => run[unit]));
  for (const [index, [name]] of contenders.entries()) {
    const shown = (unit) =>
      `${Math.round(rateOf(index, unit))} (${(rateOf(index, unit) / rateOf(0, unit)).toFixed(2)})`;
    console.log(`  ${name.padEnd(18)}${shown('aSecond')} a second, ${shown('aCpuSecond')} a CPU second`);
  }
  const rate = Math.round(rateOf(1, 'aSecond') / 2);
  for (const [name, server, length] of [
    ['node:http echo', echo, seconds / 4],
    ['serve', serve, seconds],
  ]) {
    const delays = await pace(server, server === serve ? stream : { ...stream }, rate, length);
    const [half, most, all] = [0.5, 0.99, 1].map((share) =>
      delays[Math.ceil(share * delays.length) - 1].toFixed(1),
    );
    console.log(
      `  ${name} at ${rate} a second: half within ${half} ms, 99 % within ${most} ms, all within ${all} ms`,
    );
  }
  const [age, pause] = [
    await serve.metric('snapshot_age_seconds'),
    await serve.metric('snapshot_pause_seconds'),
  ];
  const megabytes = Math.round((await serve.metric('state_bytes')) / 2 ** 20);
  console.log(
    `  the last snapshot, ${Math.round(age)} s ago, held answers up for ${Math.round(1000 * pause)} ms; ${megabytes} MB of state`,
  );
  await Promise.all([echo.stop(), serve.stop()]);
}

/** Timestamps cover three years. Every request has a key, so their store fills up and turns over too. */
export async function measureServeMemory(folder, seconds = 600, rate = 5000) {
  console.log(`\nserve's memory over ${seconds} s, at ${rate} requests a second`);
  const stream = {
    ...(await warmed(folder, 'memory-state')),
    stepMs: (3 * YEAR_MS) / (rate * seconds),
    hasKeys: true,
  };
  const serve = await started(stream.args);
  for (let tenth = 1; tenth <= 10; tenth++) {
    await pace(serve, stream, rate, seconds / 10);
    const [all, state] = [await serve.metric('memory_bytes'), await serve.metric('state_bytes')];
    console.log(
      `  after ${(tenth * seconds) / 10} s: ${Math.round(all / 2 ** 20)} MB, with ${Math.round(state / 2 ** 20)} MB of state`,
    );
  }
  await serve.stop();
}
