import { DAY_MS } from '../model/duration.js';

/** Accounts whose fraud had already been reported. Their cards would be blocked, so catching them is no feat. */
export class KnownAccounts {
  private readonly knownFromDay = new Map<string, number>();
  private readonly delayDays: number;

  constructor(
    private readonly sinceMs: number,
    labelDelayMs: number,
  ) {
    this.delayDays = Math.ceil(labelDelayMs / DAY_MS);
  }

  /** In time order. */
  addFraud(accountId: string, timestamp: number, day: number): void {
    if (timestamp < this.sinceMs || accountId === '' || this.knownFromDay.has(accountId)) return;
    this.knownFromDay.set(accountId, day + this.delayDays + 1);
  }

  has(accountId: string, day: number): boolean {
    return day >= (this.knownFromDay.get(accountId) ?? Number.POSITIVE_INFINITY);
  }
}
