import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { BIN, fraudctl } from './contenders.js';
import { median, runOnce } from './measure.js';
import { SHAPES, transactions } from './workloads.js';

const RULE = ['--within', '3650d'];

/** Gives each of so many accounts a flag and a timer, and times the snapshot at SIGTERM and a restore. */
export async function measureSnapshot(keys, folder) {
  const state = join(folder, `state-${keys}`);
  const options = [...RULE, '--checkpoint', state, '--checkpoint-every', '1h', '--quiet'];
  const child = spawn(process.execPath, [BIN, 'detect', ...options], { stdio: ['pipe', 'pipe', 'inherit'] });
  let text = `${SHAPES.plain.header}\n`;
  for (const row of transactions(keys + 1, 1)) {
    const isLast = row.number === keys;
    text += `${SHAPES.plain.line({ ...row, account: 4e15 + (isLast ? 0 : row.number), amount: isLast ? 900 : 0.5 })}\n`;
    if (text.length < 1e6 && !isLast) continue;
    if (!child.stdin.write(text)) await once(child.stdin, 'drain');
    text = '';
  }
  await once(createInterface(child.stdout), 'line');
  const startedAt = performance.now();
  child.kill('SIGTERM');
  await once(child, 'close');
  const seconds = (performance.now() - startedAt) / 1000;
  const { size } = statSync(join(state, readdirSync(state).sort().at(-1)));
  const again = runOnce(fraudctl('restore', ...options), folder);
  console.log(
    `  ${keys} keys: snapshot ${seconds.toFixed(2)} s, ${Math.round(size / keys)} bytes a key; ` +
      `start, restore and snapshot ${again.seconds.toFixed(2)} s, ${again.megabytes ?? '?'} MB`,
  );
}

/** Sends rows that alert, one pair after another, and times the longest wait around each of three snapshots. */
export async function measurePackSnapshot(name, bin, file, folder) {
  const state = join(folder, `pack-state-${name}`);
  const options = ['detect', '--rules', 'cards', '--checkpoint', state, '--quiet'];
  runOnce({ name, command: [process.execPath, bin, ...options, file, '--checkpoint-every', '1h'] }, folder);
  const child = spawn(process.execPath, [bin, ...options, '--checkpoint-every', '1ms'], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const alerts = createInterface(child.stdout)[Symbol.asyncIterator]();
  const [header, ...samples] = await firstLines(file);
  // A row with an address and a device reaches every rule.
  const sample = samples.find((line) => line.includes(',d-'));
  const rest = sample.split(',').slice(3).join().replace('declined', 'approved');
  const lastTime = Date.parse(execFileSync('tail', ['-1', file], { encoding: 'utf8' }).split(',')[1]);
  let pairs = 0;
  const secondsToAlert = async () => {
    const rowOf = (amount) =>
      `probe-${pairs},${new Date(lastTime + pairs).toISOString()},${amount},${rest}\n`;
    const startedAt = performance.now();
    child.stdin.write(`${pairs++ === 0 ? `${header}\n` : ''}${rowOf('0.50')}${rowOf('900.00')}`);
    await alerts.next();
    return (performance.now() - startedAt) / 1000;
  };
  const newest = () =>
    readdirSync(state)
      .filter((entry) => /^snapshot-\d/.test(entry))
      .sort()
      .at(-1);
  // The first alert waits for the state to be restored.
  await secondsToAlert();
  const pauses = [];
  while (pauses.length < 4) {
    let longest = 0;
    for (const before = newest(); newest() === before; await setTimeout(1))
      longest = Math.max(longest, await secondsToAlert());
    pauses.push(longest);
  }
  child.stdin.end();
  await once(child, 'close');
  const { size } = statSync(join(state, readdirSync(state).sort().at(-1)));
  console.log(
    `  ${name}: rows wait ${median(pauses.slice(1)).toFixed(3)} s for ${Math.round(size / 1e6)} MB`,
  );
}

async function firstLines(file) {
  const [start] = await createReadStream(file, { end: 4096, encoding: 'utf8' }).toArray();
  return start.split('\n');
}
