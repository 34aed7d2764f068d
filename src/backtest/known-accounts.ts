import { DAY_MS } from '../model/duration.js';
import type { Calendar } from './calendar.js';

/** Accounts whose fraud had already been reported. Their cards would be blocked, so they are not scored. */
export class KnownAccounts {
  private readonly knownFromDay = new Map<string, number>();
  private readonly delayDays: number;

  constructor(
    private readonly sinceMs: number,
    labelDelayMs: number,
    private readonly calendar: Calendar,
  ) {
    this.delayDays = Math.ceil(labelDelayMs / DAY_MS);
  }

  /** `knownAt` is the fraud's `--label-time`. */
  addFraud(accountId: string, timestamp: number, knownAt: number = timestamp): void {
    const { calendar, knownFromDay } = this;
    if (timestamp < this.sinceMs || accountId === '') return;
    const day = Math.max(calendar.dayOf(timestamp) + this.delayDays, calendar.dayOf(knownAt - 1)) + 1;
    knownFromDay.set(accountId, Math.min(day, knownFromDay.get(accountId) ?? day));
  }

  has(accountId: string, day: number): boolean {
    return day >= (this.knownFromDay.get(accountId) ?? Number.POSITIVE_INFINITY);
  }
}
