import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'bin/fraudctl.js');

export function jsonLines(text) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** Runs the built command to its end. `input` comes through a pipe. */
export function fraudctl(args, { input = '', cwd = ROOT, env = {} } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], {
    input,
    cwd,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
  });
  return { status, stdout, stderr };
}

/** Starts the built command with its pipes open. It is killed when the test ends. */
export function startFraudctl(args, { cwd = ROOT, env = {} } = {}) {
  const child = spawn(process.execPath, [BIN, ...args], { cwd, env: { ...process.env, ...env } });
  const seen = { stdout: '', stderr: '' };
  const closed = once(child, 'close');
  child.stdin.on('error', () => {});
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  onTestFinished(() => void child.kill('SIGKILL'));
  return {
    child,
    seen,
    /** Waits until the stream holds the text, or matches the pattern. */
    async until(expected, name = 'stdout') {
      const isThere = () =>
        typeof expected === 'string' ? seen[name].includes(expected) : expected.test(seen[name]);
      while (!isThere()) {
        const hasClosed = await Promise.race([
          once(child[name], 'data').then(() => false),
          closed.then(() => true),
        ]);
        if (hasClosed && !isThere())
          throw new Error(`it ended without ${expected}:\n${seen.stdout}${seen.stderr}`);
      }
    },
    async ended() {
      const [status, signal] = await closed;
      return { status, signal, ...seen };
    },
  };
}

/** A folder with these files in it, removed when the test ends. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fraudctl-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
