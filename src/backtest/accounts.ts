import type { AccountFigures } from './result.js';
import { ratio } from './tally.js';

/** Some of the accounts that `Accounts` has numbered, as a bit for each. */
class AccountSet {
  private words = new Int32Array(0);

  add(account: number): void {
    const word = account >>> 5;
    if (word >= this.words.length) {
      const grown = new Int32Array(2 * word + 1);
      grown.set(this.words);
      this.words = grown;
    }
    this.words[word] |= 1 << account;
  }

  countAmong(other: AccountSet): number {
    let count = 0;
    for (let word = 0; word < Math.min(this.words.length, other.words.length); word++)
      for (let bits = this.words[word] & other.words[word]; bits !== 0; bits &= bits - 1) count++;
    return count;
  }
}

/** The accounts that one rule, or a set of them, flagged. */
export class AccountTally {
  readonly flagged = new AccountSet();
  /**
   * The accounts flagged for a fraud. A false alarm does not count, even if the account is defrauded at another
   * time.
   */
  readonly caught = new AccountSet();

  flag(account: number, fraud: boolean): void {
    this.flagged.add(account);
    if (fraud) this.caught.add(account);
  }
}

/** Numbers the accounts that matter to the figures by account. All the rule sets of a run share it. */
export class Accounts {
  private readonly numbers = new Map<string, number>();
  private readonly scored = new AccountSet();
  /** By number, the time of the latest scored fraud. */
  private readonly defraudedAt = new Map<number, number>();

  numberOf(id: string): number {
    let number = this.numbers.get(id);
    if (number === undefined) {
      number = this.numbers.size;
      this.numbers.set(id, number);
    }
    return number;
  }

  /** Notes a scored row, and returns its account's number. */
  addRow(id: string, time: number, fraud: boolean): number {
    const account = this.numberOf(id);
    this.scored.add(account);
    if (fraud) this.defraudedAt.set(account, time);
    return account;
  }

  get defraudedCount(): number {
    return this.defraudedAt.size;
  }

  hasFraudSince(account: number, time: number): boolean {
    return (this.defraudedAt.get(account) ?? Number.NaN) >= time;
  }

  /** Nothing is known of an account that has no scored row, so it does not count. */
  figures(tally: AccountTally, labelled: boolean): AccountFigures {
    const flagged = tally.flagged.countAmong(this.scored);
    if (!labelled) return { flagged, truePositives: null, precision: null, recall: null };
    const caught = tally.caught.countAmong(this.scored);
    return {
      flagged,
      truePositives: caught,
      precision: ratio(caught, flagged),
      recall: ratio(caught, this.defraudedCount),
    };
  }
}
