import { Alarm } from '../model/waiting.js';
import type { TextSink } from './writing/destination.js';

/** Writes lines at a multiple of the pace of their own times. */
export class PacedLines {
  private lines: [time: number, text: string][] = [];
  private origin: { readonly time: number; readonly wallMs: number } | undefined;
  private readonly alarm = new Alarm();

  constructor(
    private readonly sink: TextSink,
    private readonly speed: number,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', this.alarm.ring);
  }

  add(time: number, text: string): void {
    if (this.speed === Number.POSITIVE_INFINITY) this.sink.write(text);
    else this.lines.push([time, text]);
  }

  /** After the signal, lines whose time has not come are dropped. */
  async drain(flush: () => Promise<void>): Promise<void> {
    for (const [time, text] of this.lines.splice(0)) {
      this.origin ??= { time, wallMs: performance.now() };
      const dueMs = this.origin.wallMs + (time - this.origin.time) / this.speed;
      while (dueMs > performance.now()) {
        await flush();
        if (this.signal.aborted) return;
        await this.alarm.sleep(dueMs - performance.now());
      }
      this.sink.write(text);
    }
  }
}
