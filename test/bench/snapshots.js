import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { BIN, fraudctl } from './contenders.js';
import { runOnce } from './measure.js';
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
