import {
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { checksum } from '../../formats/bytes/checksum.js';
import { formatDuration } from '../../model/duration.js';
import { errorCode, fileError, UserError } from '../../model/errors.js';
import { OWNER_ONLY } from './snapshot-file.js';

/** The process id, where that id means something, and when the process began. */
export const LOCK_NAME = /^lock-(\d+)-(\w+)-(\d*)$/;

const HEARTBEAT_MS = 1000;
const LOOK_EVERY_MS = 250;
/** Longer than a large snapshot keeps the holder busy. */
const SILENCE_MS = 30_000;
/** The shorter wait for a lock that has this host's name, but no proof that it was made on this host. */
const SHORT_SILENCE_MS = 2500;

/** The folders whose locks this process has. */
const held = new Set<string>();

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** When the process started, on Linux only. It is empty for a zombie, and differs if the id has been reused. */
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

/** Linux only. Two machines may have one name, but never one boot id. */
function bootId(): string {
  return attempt(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8')) ?? '';
}

function isRunning(pid: number, started: string): boolean {
  if (started !== '') return startTime(pid) === started;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/**
 * A process of another machine or container can be judged only by whether it keeps touching its lock. Its clock
 * may be wrong, so only a change counts, and never the time itself.
 */
async function isTouched(path: string, silenceMs: number): Promise<boolean> {
  const touchedAt = (): number | undefined => attempt(() => statSync(path).mtimeMs);
  const first = touchedAt();
  for (
    let waitedMs = 0;
    first !== undefined && waitedMs < silenceMs && touchedAt() === first;
    waitedMs += LOOK_EVERY_MS
  )
    await setTimeout(LOOK_EVERY_MS);
  return (touchedAt() ?? first) !== first;
}

async function isHeld(path: string, onWait: (silenceMs: number) => void): Promise<boolean> {
  const [, pid, where, started] = LOCK_NAME.exec(basename(path)) as string[];
  const boot = attempt(() => readFileSync(path, 'utf8')) ?? '';
  const mayBeHere = where === machine() && (boot === '' || boot === bootId());
  if (mayBeHere && isRunning(Number(pid), started)) return true;
  if (mayBeHere && boot !== '') return false;
  const silenceMs = mayBeHere ? SHORT_SILENCE_MS : SILENCE_MS;
  onWait(silenceMs);
  return isTouched(path, silenceMs);
}

/**
 * Each process leaves its own file and then looks for others, so two can never both go on. One that was taken for
 * dead has lost its file, and finds that out before it next writes.
 */
export class Lock {
  followsDeadProcess = false;
  private readonly heartbeat: NodeJS.Timeout;
  private readonly folder: string;

  private constructor(private readonly path: string) {
    this.folder = realpathSync(dirname(path));
    held.add(this.folder);
    this.heartbeat = setInterval(
      () => attempt(() => utimesSync(path, new Date(), new Date())),
      HEARTBEAT_MS,
    ).unref();
  }

  static async take(directory: string, notice: (text: string) => void): Promise<Lock> {
    const own = `lock-${process.pid}-${machine()}-${startTime(process.pid)}`;
    // Two engines of one program would have the same file.
    if (existsSync(join(directory, own)) && held.has(realpathSync(directory)))
      throw new UserError(`the checkpoint ${directory} is in use by this process; close that engine first`);
    try {
      writeFileSync(join(directory, own), bootId(), { mode: OWNER_ONLY });
    } catch (error) {
      attempt(() => rmSync(join(directory, own)));
      throw fileError(`write in ${directory}`, error);
    }
    const lock = new Lock(join(directory, own));
    for (const name of readdirSync(directory)) {
      const pid = LOCK_NAME.exec(name)?.[1];
      if (pid === undefined || name === own) continue;
      const onWait = (silenceMs: number): void =>
        notice(
          `waiting up to ${formatDuration(silenceMs)} to see whether process ${pid}, perhaps of another machine or container, still uses ${directory}`,
        );
      if (await isHeld(join(directory, name), onWait)) {
        lock.release();
        throw new UserError(
          `the checkpoint ${directory} is in use by process ${pid}; stop that, or use another folder`,
        );
      }
      attempt(() => rmSync(join(directory, name)));
      lock.followsDeadProcess = true;
    }
    return lock;
  }

  check(): void {
    if (existsSync(this.path)) return;
    throw new UserError(
      `this run has lost its lock on ${dirname(this.path)}, so another may be writing there; it stops, and the next run goes on from the last snapshot`,
    );
  }

  release(): void {
    clearInterval(this.heartbeat);
    held.delete(this.folder);
    attempt(() => rmSync(this.path));
  }
}
