import type { Progress } from '../job/settings.js';
import { counted } from '../model/text.js';
import { type Mask, NO_MASK } from '../output/mask.js';
import { type Colours, coloursFor, escapeControls } from '../output/terminal-text.js';
import { isoTime } from '../output/time-text.js';

const PROGRESS_EVERY_MS = 200;
const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[K';

export type LogFormat = 'text' | 'json';

interface TerminalSettings {
  readonly logFormat?: LogFormat;
  readonly quiet?: boolean;
  readonly mask?: Mask;
}

/** Everything that goes to standard error. */
export class Terminal {
  private progressDueAt = performance.now() + PROGRESS_EVERY_MS;
  private showsProgress = false;

  private constructor(
    private readonly settings: TerminalSettings,
    private readonly colours: Colours,
  ) {}

  static async open(settings: TerminalSettings): Promise<Terminal> {
    return new Terminal(settings, await coloursFor(process.stderr.isTTY));
  }

  readonly notice = (text: string): void => {
    if (!this.settings.quiet) this.log('info', `${this.colours.dim('note:')} `, [text]);
  };

  readonly warn = (text: string): void => this.log('warning', `${this.colours.yellow('warning:')} `, [text]);

  readonly progress = (progress: Progress | undefined): void => {
    if (progress === undefined) this.clearProgress();
    else if (process.stderr.isTTY && !this.settings.quiet && performance.now() >= this.progressDueAt)
      this.draw(progress);
  };

  /** A line of a summary. */
  say(text: string): void {
    if (!this.settings.quiet) this.log('info', '', [text]);
  }

  /** The text may have several lines. */
  error(text: string): void {
    this.log('error', `${this.colours.red('error:')} `, text.split('\n'));
  }

  /** Call it before anything else writes to the same screen. */
  clearProgress(): void {
    if (this.showsProgress) process.stderr.write(CLEAR_LINE);
    this.showsProgress = false;
  }

  private draw({ rows, share, time = Number.NaN, activity = 'putting rows in order' }: Progress): void {
    if (process.env.TERM === 'dumb' || this.settings.logFormat === 'json') return;
    const filled = Math.round((share ?? 0) * BAR_WIDTH);
    const bar =
      share === undefined
        ? ''
        : `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] ${Math.floor(100 * share)}% `;
    const reached = Number.isFinite(time) ? `, at ${isoTime(time).split('T')[0]}` : '';
    process.stderr.write(
      CLEAR_LINE + this.colours.dim(`${bar}${rows > 0 ? counted(rows, 'row') + reached : activity}`),
    );
    this.showsProgress = true;
    this.progressDueAt = performance.now() + PROGRESS_EVERY_MS;
  }

  private safe(text: string): string {
    return escapeControls((this.settings.mask ?? NO_MASK)(text));
  }

  private log(level: 'info' | 'warning' | 'error', prefix: string, lines: readonly string[]): void {
    const message = lines.map((line) => this.safe(line)).join('\n');
    const isJson = this.settings.logFormat === 'json';
    const line = isJson ? JSON.stringify({ time: isoTime(Date.now()), level, message }) : prefix + message;
    this.clearProgress();
    process.stderr.write(`${line}\n`);
  }
}
