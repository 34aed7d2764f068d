import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { BIN } from './contenders.js';
import { SHAPES, transactions } from './workloads.js';

const ROWS_A_SECOND = 10_000;
const SECONDS = 10;
/** The first of these rows is small and the last is large. */
const ROWS_AN_ALERT = 100;

/** From writing a row to reading its alert, once the command has started. */
export async function measureLatency() {
  const child = spawn(process.execPath, [BIN, 'detect', '--quiet'], { stdio: ['pipe', 'pipe', 'inherit'] });
  const writtenAt = new Map();
  const delays = [];
  createInterface(child.stdout).on('line', (line) => {
    const account = /id=(probed-\d+)/.exec(line)?.[1];
    if (account !== undefined) delays.push(performance.now() - writtenAt.get(account));
  });
  await setTimeout(1000);
  const startedAt = performance.now();
  for (const row of transactions(ROWS_A_SECOND * SECONDS, 100_000)) {
    if (performance.now() < startedAt + (1000 * row.number) / ROWS_A_SECOND) await setTimeout(1);
    const place = row.number % ROWS_AN_ALERT;
    if (place === 0 || place === ROWS_AN_ALERT - 1) {
      Object.assign(row, { account: `probed-${row.number - place}`, amount: place === 0 ? 0.5 : 900 });
      writtenAt.set(row.account, performance.now());
    }
    child.stdin.write(`${SHAPES.ndjson.line({ ...row, account: `"${row.account}"` })}\n`);
  }
  child.stdin.end();
  await once(child, 'close');
  if (delays.length !== writtenAt.size) throw new Error(`${delays.length} alerts came, of ${writtenAt.size}`);
  const percentile = (share) =>
    delays.toSorted((a, b) => a - b)[Math.ceil(share * delays.length) - 1].toFixed(1);
  console.log(`\nA live pipe at ${ROWS_A_SECOND} rows a second, ${delays.length} alerts`);
  console.log(
    `  half within ${percentile(0.5)} ms, 99 % within ${percentile(0.99)} ms, all within ${percentile(1)} ms`,
  );
}
