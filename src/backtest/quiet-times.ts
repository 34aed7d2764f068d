const FEWEST_KEYS_TO_PRUNE = 1024;

/**
 * `suppress` for one rule of a compared set. A match on an allowed row starts no suppression, and the engine cannot
 * apply that for them: many settings share a match, and each has its own decision on the row.
 */
export class QuietTimes {
  private readonly latest = new Map<string, number>();
  private pruneAt = FEWEST_KEYS_TO_PRUNE;

  constructor(private readonly quietMs: number) {}

  /** Notes a match, and says whether an earlier one suppresses it. */
  suppresses(key: string, time: number): boolean {
    const { latest, quietMs } = this;
    const isQuiet = time - (latest.get(key) ?? Number.NaN) < quietMs;
    latest.set(key, time);
    if (latest.size >= this.pruneAt) {
      for (const [other, matchedAt] of latest) if (time - matchedAt >= quietMs) latest.delete(other);
      this.pruneAt = Math.max(FEWEST_KEYS_TO_PRUNE, 2 * latest.size);
    }
    return isQuiet;
  }
}
