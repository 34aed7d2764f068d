import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const LOOPBACK = '127.0.0.1';
const START_TIMEOUT_MS = 240_000;

/** The quick compiler alone, and one thread for garbage: several JVMs share a small machine. */
export const LEAN_JVM = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Djava.net.preferIPv4Stack=true'];

const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** A JVM that writes to a log file and does not outlive this process. */
export class JavaService {
  constructor(name, args, logFile, env = {}) {
    this.name = name;
    this.logFile = logFile;
    const log = openSync(logFile, 'a');
    this.child = spawn('java', args, { stdio: ['ignore', log, log], env: { ...process.env, ...env } });
    closeSync(log);
    running.add(this.child);
    this.ended = once(this.child, 'exit').finally(() => running.delete(this.child));
  }

  async waitUntil(isReady) {
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!(await isReady().catch(() => false))) {
      if (!running.has(this.child) || Date.now() > deadline) {
        const lastLines = readFileSync(this.logFile, 'utf8').split('\n').slice(-30).join('\n');
        throw new Error(`the ${this.name} did not start. Its log ends:\n${lastLines}`);
      }
      await sleep(200);
    }
  }

  async kill() {
    this.child.kill('SIGKILL');
    await this.ended;
  }
}

/** A shell script under the name that the component's own distribution gives it. */
export function writeJavaTool(bin, name, args) {
  const words = ['-Dorg.slf4j.simpleLogger.defaultLogLevel=error', ...args];
  const command = words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');
  mkdirSync(bin, { recursive: true });
  writeFileSync(join(bin, name), `#!/bin/sh\nexec java  ${command} "$@"\n`, { mode: 0o755 });
}

export async function isListening(port) {
  const socket = connect(port, LOOPBACK);
  await once(socket, 'connect').finally(() => socket.destroy());
  return true;
}

/** The wanted ports if they are free, and any free port for each 0. */
export async function claimPorts(wanted) {
  const servers = [];
  const ports = {};
  try {
    for (const [name, port] of Object.entries(wanted)) {
      const server = createServer().listen(port, LOOPBACK);
      servers.push(server);
      await once(server, 'listening').catch(() => {
        throw new Error(`port ${port} is taken; stop what uses it, or choose another with --${name}-port`);
      });
      ports[name] = server.address().port;
    }
  } finally {
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  }
  return ports;
}
