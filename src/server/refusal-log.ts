import { MINUTE_MS } from '../model/duration.js';
import { counted } from '../model/text.js';

/** Warns of requests that never reach the rules: at the first of each status, and then at most once a minute. */
export class RefusalLog {
  private readonly byStatus = new Map<number, { count: number; message: string; toldAt: number }>();

  constructor(
    private readonly warn: (text: string) => void,
    private readonly now: () => number = () => performance.now(),
  ) {}

  /** The message must quote nothing of the request, since anybody who can reach the port may have sent it. */
  note(status: number, message: string): void {
    const { count = 0, toldAt = Number.NEGATIVE_INFINITY } = this.byStatus.get(status) ?? {};
    this.byStatus.set(status, { count: count + 1, message, toldAt });
    this.tell();
  }

  /** Call it now and then, so that the end of a burst is told too. */
  tell(): void {
    const now = this.now();
    for (const [status, refused] of this.byStatus) {
      if (refused.count === 0 || now - refused.toldAt < MINUTE_MS) continue;
      this.warn(`${counted(refused.count, 'request')} got ${status} and no decision: ${refused.message}`);
      [refused.count, refused.toldAt] = [0, now];
    }
  }
}
