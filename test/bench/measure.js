import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const GNU_TIME = process.platform === 'linux' && existsSync('/usr/bin/time') ? '/usr/bin/time' : undefined;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export function runOnce({ name, command, alertOf = (line) => line }, folder) {
  const [out, usage] = [join(folder, 'alerts'), join(folder, 'usage')];
  const [program, ...args] = GNU_TIME ? [GNU_TIME, '-f', '%M %U %S', '-o', usage, ...command] : command;
  const fd = openSync(out, 'w');
  const startedAt = performance.now();
  const { status, stderr } = spawnSync(program, args, { stdio: ['ignore', fd, 'pipe'], encoding: 'utf8' });
  const seconds = (performance.now() - startedAt) / 1000;
  closeSync(fd);
  if (status !== 0) throw new Error(`${name} failed:\n${stderr}`);
  const alerts = readFileSync(out, 'utf8').split('\n').filter(Boolean).map(alertOf).sort();
  if (!GNU_TIME) return { seconds, alerts };
  const [kilobytes, user, system] = readFileSync(usage, 'utf8').split(' ').map(Number);
  return { seconds, cpuSeconds: user + system, megabytes: Math.round(kilobytes / 1024), alerts };
}

/** Contenders take turns, so that a noisy minute hits them all. Times are compared with the first's. */
export function race(title, contenders, folder, { rounds = 3, sameAlerts = true } = {}) {
  const present = contenders.filter(({ command }) => command);
  const runs = present.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of present.entries()) runs[index].push(runOnce(contender, folder));
  }
  const base = median(runs[0].map(({ seconds }) => seconds));
  console.log(`\n${title}`);
  for (const [index, { name }] of present.entries()) {
    const seconds = median(runs[index].map((run) => run.seconds));
    const memory = GNU_TIME ? `${Math.max(...runs[index].map((run) => run.megabytes))} MB` : '';
    const cpu = GNU_TIME ? `${median(runs[index].map((run) => run.cpuSeconds)).toFixed(2)} s CPU` : '';
    const ratio = `${(seconds / base).toFixed(2)}x the time`;
    console.log(
      `  ${name.padEnd(26)}${seconds.toFixed(3).padStart(8)} s${ratio.padStart(18)}${cpu.padStart(14)}${memory.padStart(10)}  ${runs[index][0].alerts.length} alerts`,
    );
    const expected = runs[sameAlerts ? 0 : index][0].alerts.join();
    if (runs[index].some(({ alerts }) => alerts.join() !== expected))
      throw new Error(`the alerts of ${name} differ`);
  }
  for (const { name } of contenders.filter(({ command }) => !command))
    console.log(`  ${name} is not installed`);
}
