import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { folderWith, fraudctl, startFraudctl } from './cli.js';

export const keysIn = (text) => text.match(/(?<=Alert\{id=)[^}]*/g) ?? [];

/** The two rows that make the default rule alert. */
export const pair = (key, second) => [
  [key, second, 0.5],
  [key, second + 1, 900],
];

/** A folder in which `detect` runs with the checkpoint `state` and the output `alerts.log`. */
export function jobIn(files = {}) {
  const cwd = folderWith(files);
  const command = ['detect', '--checkpoint', 'state', '--out', 'alerts.log'];
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const logged = () => (existsSync(join(cwd, 'alerts.log')) ? keysIn(read('alerts.log')) : []);
  return {
    cwd,
    read,
    logged,
    untilLogged: (key) => expect.poll(logged, { timeout: 60_000 }).toContain(key),
    detect: (args, input) => fraudctl([...command, ...args], { cwd, input }),
    start: (args) => startFraudctl([...command, ...args], { cwd }),
    state: (action, ...args) => fraudctl(['state', action, 'state', ...args], { cwd }),
  };
}
