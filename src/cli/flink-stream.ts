/** `flink run` with no sink: the job's results, written as `detect` writes its own. */
import { isatty } from 'node:tty';
import type { Listener } from '../flink/run.js';
import type { Destination } from '../job/writing/destination.js';
import type { Outputs } from '../job/writing/outputs.js';
import type { Alert } from '../model/alert.js';
import { counted } from '../model/text.js';
import { type AlertFormatName, alertFormat } from '../output/alert-format.js';
import { type Mask, maskCards, maskValue, NO_MASK } from '../output/mask.js';
import { coloursFor } from '../output/terminal-text.js';
import type { LineFormat } from '../output/transaction-format.js';
import { EXIT } from './exit-codes.js';
import type { FlinkFlags } from './flink-options.js';
import { checkedOutputs } from './flink-outputs.js';
import type { Terminal } from './terminal.js';

const SHOWN_REJECTS = 10;

export interface StreamFlags extends FlinkFlags {
  format?: AlertFormatName;
  json?: boolean;
  out?: string;

  mask?: boolean;
  failOnAlert?: boolean;
}

interface Reject {
  readonly reason: string;
  readonly file: string;
  readonly line: number | null;
  readonly message: string;
}

export class ResultWriter implements Listener {
  private readonly alerts: Destination;
  private readonly rejects: Destination | undefined;
  private alertCount = 0;
  private rejectCount = 0;
  private skipCount = 0;

  private constructor(
    private readonly flags: StreamFlags,
    private readonly terminal: Terminal,
    private readonly format: LineFormat<Alert>,
    private readonly mask: Mask,
    private readonly outputs: Outputs,
  ) {
    this.alerts = this.outputs.open(flags.out);
    this.rejects = flags.rejects === undefined ? undefined : this.outputs.open(flags.rejects);
    this.alerts.writeHeader(format.header);
  }

  static async open(flags: StreamFlags, terminal: Terminal): Promise<ResultWriter> {
    const mask = flags.mask ? maskCards : NO_MASK;
    const colours = await coloursFor(isatty(1), flags.out === undefined);
    const format = alertFormat(flags.json ? 'json' : (flags.format ?? 'log'), { mask, colours });
    return new ResultWriter(flags, terminal, format, mask, checkedOutputs(flags, terminal));
  }

  onStart(jobId: string): void {
    this.terminal.notice(`job ${jobId} has started; Ctrl-C cancels it`);
  }

  async onResults({ alerts, rejects }: Parameters<Listener['onResults']>[0]): Promise<void> {
    for (const line of alerts) {
      const alert = JSON.parse(line);
      this.alerts.write(this.format.line({ ...alert, time: Date.parse(alert.time), transactions: [] }));
    }
    this.alertCount += alerts.length;
    for (const line of rejects) this.reject(JSON.parse(line));
    await this.alerts.flush();
    await this.rejects?.flush();
  }

  private reject(reject: Reject): void {
    const { reason, file, line, message } = reject;
    if (reason === 'skipped') {
      this.skipCount++;
      return;
    }
    if (++this.rejectCount <= SHOWN_REJECTS)
      this.terminal.warn(`${file}${line === null ? '' : `:${line}`}: ${message}`);
    else if (this.rejectCount === SHOWN_REJECTS + 1 && !this.rejects) {
      this.terminal.warn(
        'more rows cannot be evaluated; they are counted, and --rejects FILE would keep them',
      );
    }
    const masked = (_name: string, value: unknown): unknown => maskValue(value, this.mask);
    this.rejects?.write(`${JSON.stringify(reject, masked)}\n`);
  }

  /** Prints the summary, and gives the exit code. */
  async finish(): Promise<number> {
    await this.alerts.flush();
    this.terminal.say(counted(this.alertCount, 'alert'));
    if (this.skipCount > 0) {
      this.terminal.notice(
        `skipped ${counted(this.skipCount, 'tombstone, update or deletion', 'tombstones, updates or deletions')}`,
      );
    }
    if (this.rejectCount > 0) {
      const kept = this.rejects ? `; they are in ${this.flags.rejects}` : '';
      this.terminal.warn(`${counted(this.rejectCount, 'row')} could not be evaluated${kept}`);
      if (!this.rejects) return EXIT.rowsRejected;
    }
    return this.flags.failOnAlert && this.alertCount > 0 ? EXIT.checkFailed : EXIT.done;
  }

  close(): void {
    this.outputs.close();
  }
}
