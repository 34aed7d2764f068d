import {
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { errorCode, fileError, UserError } from '../../model/errors.js';
import { checksum } from '../checksum.js';
import { OWNER_ONLY } from './snapshot-file.js';

/** The process id, where that id means something, and when the process began. */
export const LOCK_NAME = /^lock-(\d+)-(\w+)-(\d*)$/;

const HEARTBEAT_MS = 1000;
/** Longer than a large snapshot keeps the holder busy. */
const SILENCE_MS = 30_000;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Linux only. A zombie has none, and a reused id has another. */
function startTime(pid: number): string {
  const fields = attempt(() => readFileSync(`/proc/${pid}/stat`, 'utf8'))
    ?.split(') ')
    .at(-1)
    ?.split(' ');
  return fields === undefined || fields[0] === 'Z' ? '' : fields[19];
}

function machine(): string {
  return checksum(Buffer.from(`${hostname()} ${attempt(() => readlinkSync('/proc/self/ns/pid'))}`)).toString(
    16,
  );
}

function isRunning(pid: number, started: string): boolean {
  if (started !== '') return startTime(pid) === started;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** A process of another machine or container can be judged only by whether it keeps touching its lock. */
async function isTouched(path: string, onWait: () => void): Promise<boolean> {
  const touchedAt = (): number | undefined => attempt(() => statSync(path).mtimeMs);
  const first = touchedAt();
  if (first === undefined || Date.now() - first > SILENCE_MS) return false;
  onWait();
  const until = Math.min(first, Date.now()) + SILENCE_MS;
  while (Date.now() < until && touchedAt() === first) await setTimeout(HEARTBEAT_MS / 4);
  return (touchedAt() ?? first) !== first;
}

/** Each process leaves its own file and then looks for others, so two can never both go on. */
export class Lock {
  private readonly dead: string[] = [];
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(private readonly path: string) {
    this.heartbeat = setInterval(
      () => attempt(() => utimesSync(path, new Date(), new Date())),
      HEARTBEAT_MS,
    ).unref();
  }

  static async take(directory: string, notice: (text: string) => void): Promise<Lock> {
    const own = `lock-${process.pid}-${machine()}-${startTime(process.pid)}`;
    try {
      writeFileSync(join(directory, own), '', { mode: OWNER_ONLY });
    } catch (error) {
      throw fileError(`write in ${directory}`, error);
    }
    const lock = new Lock(join(directory, own));
    for (const name of readdirSync(directory)) {
      const [, pid, where, started] = LOCK_NAME.exec(name) ?? [];
      if (pid === undefined || name === own) continue;
      const path = join(directory, name);
      const onWait = (): void =>
        notice(
          `waiting to see whether process ${pid} of another machine or container still uses ${directory}`,
        );
      if (where === machine() ? isRunning(Number(pid), started) : await isTouched(path, onWait)) {
        lock.release();
        throw new UserError(
          `the checkpoint ${directory} is in use by process ${pid}; stop that, or use another folder`,
        );
      }
      lock.dead.push(path);
    }
    return lock;
  }

  get followsDeadProcess(): boolean {
    return this.dead.length > 0;
  }

  removeDead(): void {
    for (const path of this.dead.splice(0)) attempt(() => rmSync(path));
  }

  release(): void {
    clearInterval(this.heartbeat);
    attempt(() => rmSync(this.path));
  }
}
