export interface AccountDay {
  readonly id: string;
  /** Its place in `inIdOrder`, once that has been asked for. */
  rank: number;
  rows: number;
  fraud: boolean;
}

interface MatchedRows {
  rows: number;
  highest: number;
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
      account = { id, rank: 0, rows: 0, fraud };
      this.accounts.set(id, account);
    }
    account.rows++;
    account.fraud ||= fraud;
    return account;
  }

  get isEmpty(): boolean {
    return this.accounts.size === 0;
  }

  /** Call it at the day's end: nothing may be added afterwards. */
  inIdOrder(): readonly AccountDay[] {
    if (this.sorted !== undefined) return this.sorted;
    this.sorted = [...this.accounts.values()].sort(byId);
    for (const [rank, account] of this.sorted.entries()) account.rank = rank;
    return this.sorted;
  }
}

/** If investigators check the `top` most suspect accounts each day, the share that turn out defrauded. */
export class CardPrecision {
  private readonly found = new Set<string>();
  private readonly matched = new Map<AccountDay, MatchedRows>();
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
    const all = accounts.inIdOrder();
    const ranksByScore = new Map<number, number[]>([[0, []]]);
    for (const [{ rank, rows }, entry] of this.matched) {
      const score = scoreOf(rows, entry);
      if (!ranksByScore.get(score)?.push(rank)) ranksByScore.set(score, [rank]);
    }
    // Accounts of equal score are sorted only when their turn comes, which for most it never does.
    for (const score of Float64Array.from(ranksByScore.keys()).sort().reverse()) {
      if (score !== 0)
        for (const rank of new Int32Array(ranksByScore.get(score) ?? []).sort()) yield all[rank];
      else
        for (const account of all) if (scoreOf(account.rows, this.matched.get(account)) === 0) yield account;
    }
  }
}

/** The highest score among an account's rows, of which those without a match have 0. */
function scoreOf(rows: number, matched: MatchedRows | undefined): number {
  if (!matched) return 0;
  return matched.rows < rows ? Math.max(matched.highest, 0) : matched.highest;
}
