export interface AccountDay {
  readonly id: string;
  rows: number;
  fraud: boolean;
}

function byId(a: AccountDay, b: AccountDay): number {
  return a.id < b.id ? -1 : 1;
}

/** The accounts that had a scored row today. All the rule sets of a run share it. */
export class DayAccounts {
  private readonly accounts = new Map<string, AccountDay>();
  private sorted: AccountDay[] | undefined;

  add(id: string, fraud: boolean): AccountDay {
    let account = this.accounts.get(id);
    if (!account) {
      account = { id, rows: 0, fraud };
      this.accounts.set(id, account);
    }
    account.rows++;
    account.fraud ||= fraud;
    return account;
  }

  get isEmpty(): boolean {
    return this.accounts.size === 0;
  }

  /** For the day's end: nothing may be added afterwards. */
  inIdOrder(): readonly AccountDay[] {
    this.sorted ??= [...this.accounts.values()].sort(byId);
    return this.sorted;
  }
}

/** If investigators check the `top` most suspect accounts each day, the share that turn out defrauded. */
export class CardPrecision {
  private readonly found = new Set<string>();
  private readonly matched = new Map<AccountDay, { rows: number; highest: number }>();
  private days = 0;

  constructor(private readonly top: number) {}

  /** Rows that no rule matched need not be added. */
  add(account: AccountDay, score: number): void {
    const entry = this.matched.get(account);
    if (!entry) {
      this.matched.set(account, { rows: 1, highest: score });
      return;
    }
    entry.rows++;
    entry.highest = Math.max(entry.highest, score);
  }

  closeDay(accounts: DayAccounts): void {
    if (accounts.isEmpty) return;
    let checked = 0;
    for (const account of this.mostSuspectFirst(accounts)) {
      if (this.found.has(account.id)) continue;
      if (account.fraud) this.found.add(account.id);
      if (++checked === this.top) break;
    }
    this.matched.clear();
    this.days++;
  }

  get value(): number | null {
    return this.days === 0 ? null : this.found.size / (this.days * this.top);
  }

  private *mostSuspectFirst(accounts: DayAccounts): Generator<AccountDay> {
    const ranked = [...this.matched.keys()]
      .map((account) => ({ account, score: this.scoreOf(account) }))
      .sort((a, b) => b.score - a.score || byId(a.account, b.account));
    for (const { account, score } of ranked) if (score > 0) yield account;
    for (const account of accounts.inIdOrder()) if (this.scoreOf(account) === 0) yield account;
    for (const { account, score } of ranked) if (score < 0) yield account;
  }

  private scoreOf(account: AccountDay): number {
    const entry = this.matched.get(account);
    if (!entry) return 0;
    return entry.rows < account.rows ? Math.max(entry.highest, 0) : entry.highest;
  }
}
