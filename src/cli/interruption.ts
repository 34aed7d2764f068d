import { EXIT } from './exit-codes.js';

/** Launchers such as npx pass on a signal that the terminal has already sent. */
const SAME_SIGNAL_MS = 200;

/** The first SIGINT or SIGTERM asks a command to stop. A second one ends the process at once. */
export class Interruption {
  /** Set once a signal has come. */
  exitCode: number | undefined;
  private readonly controller = new AbortController();
  private firstAt = 0;

  constructor() {
    for (const name of ['SIGINT', 'SIGTERM'] as const) process.on(name, () => this.take(EXIT[name]));
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /** For a command that must clean up when its terminal closes. Both the shell and the kernel may send that signal. */
  includeHangup(): void {
    process.on('SIGHUP', () => {
      if (this.exitCode === undefined) this.take(EXIT.SIGHUP);
    });
  }

  private take(exitCode: number): void {
    if (this.exitCode !== undefined) {
      if (performance.now() - this.firstAt > SAME_SIGNAL_MS) process.exit(exitCode);
      return;
    }
    this.exitCode = exitCode;
    this.firstAt = performance.now();
    this.controller.abort();
  }
}
