import type { OpenRun } from '../job/settings.js';
import { describeDuration, MINUTE_MS, SECOND_MS } from '../model/duration.js';

export const PROBLEM_KINDS = ['stopped', 'journal', 'snapshots', 'rejected', 'late', 'stalled'] as const;

/** A reason not to be ready. Anybody who can reach the port sees it, so it quotes no row. */
interface ReadinessProblem {
  readonly kind: (typeof PROBLEM_KINDS)[number];
  readonly message: string;
}

/** Watches a live run from outside its loop, which sleeps while no row comes and waits while output is not taken. */
export class Monitor {
  run: OpenRun | undefined;
  /** Set while a server waits for room on the disk. */
  stoppedBy: string | undefined;
  /** Of an earlier run in this process, whose rules the current one has taken over. */
  private hadReloadFailed = false;
  private rowsRead = 0;
  private lastRowAt = performance.now();
  private warnedAt: number | undefined;
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly stallAfterMs: number | undefined,
    private readonly say: Record<'notice' | 'warn', (text: string) => void>,
  ) {
    this.timer = setInterval(
      () => this.tellOfStall(),
      Math.min(SECOND_MS, stallAfterMs ?? SECOND_MS),
    ).unref();
  }

  /** Since the last row, or else since the start. */
  get quietMs(): number {
    const rowsRead = this.run?.pipeline?.counts.read ?? 0;
    if (rowsRead !== this.rowsRead) [this.rowsRead, this.lastRowAt] = [rowsRead, performance.now()];
    return performance.now() - this.lastRowAt;
  }

  get hasReloadFailed(): boolean {
    return this.run?.hasReloadFailed ?? this.hadReloadFailed;
  }

  readonly watch = (run: OpenRun): void => {
    this.hadReloadFailed = this.hasReloadFailed;
    this.run = run;
  };

  problems(): ReadinessProblem[] {
    const { checkpoint, pipeline } = this.run ?? {};
    if (this.stoppedBy !== undefined) return [{ kind: 'stopped', message: this.stoppedBy }];
    const flood = pipeline?.health?.flood;
    const messages: Partial<Record<ReadinessProblem['kind'], string>> = {
      journal: checkpoint?.journal.checkFailure(),
      snapshots: checkpoint?.status.failure,
      ...(flood && { [flood]: `most of the recent rows were ${flood}; the log says why` }),
      stalled: this.stall(),
    };
    return PROBLEM_KINDS.flatMap((kind) => (messages[kind] ? { kind, message: messages[kind] } : []));
  }

  close(): void {
    clearInterval(this.timer);
  }

  private stall(): string | undefined {
    const { quietMs, stallAfterMs } = this;
    if (stallAfterMs === undefined || quietMs < stallAfterMs) return undefined;
    const shownMs = Math.max(stallAfterMs, quietMs - (quietMs % SECOND_MS));
    return `no row has come for ${describeDuration(shownMs)}; check the source, and the reader of the alerts`;
  }

  private tellOfStall(): void {
    const stall = this.stall();
    if (stall === undefined) {
      if (this.warnedAt !== undefined) this.say.notice('rows are coming again');
      this.warnedAt = undefined;
    } else if (this.warnedAt === undefined || performance.now() - this.warnedAt >= MINUTE_MS) {
      this.warnedAt = performance.now();
      this.say.warn(stall);
    }
  }
}
