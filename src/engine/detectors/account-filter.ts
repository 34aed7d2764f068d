import { hashAccount } from '../../model/batch.js';
import type { StateStore } from '../../runtime/state-store.js';
import type { Selection } from '../expressions/selection.js';

const FEWEST_BITS = 2 ** 17;
const MOST_BITS = 2 ** 24;
const BITS_AN_ENTRY = 64;
const FEWEST_MARKS_BETWEEN_REBUILDS = 192;

/**
 * Picks the rows that can matter to a function: those that may open state, and those whose account may hold some.
 * Such accounts are marked by hash, so no other account's text is ever looked at.
 */
export class AccountFilter {
  private marks = new Int32Array(FEWEST_BITS / 32);
  private marksUntilRebuild = 0;

  constructor(private readonly state: StateStore) {}

  /** The function must have had the rows that were picked before. `opens` and `hashes` are by row number. */
  pick(from: Selection, opens: Float64Array, hashes: Int32Array, picked: Selection): Selection {
    if (this.marksUntilRebuild <= 0) this.rebuild();
    const { marks } = this;
    const { rows, size } = from;
    const mask = 32 * marks.length - 1;
    let count = 0;
    for (let at = 0; at < size; at++) {
      const row = rows[at];
      const bit = hashes[row] & mask;
      if (opens[row] === 1) {
        marks[bit >> 5] |= 1 << bit;
        this.marksUntilRebuild--;
      } else if ((marks[bit >> 5] & (1 << bit)) === 0) continue;
      picked.rows[count++] = row;
    }
    return picked.filled(count, from);
  }

  /** Drops the marks of accounts whose state has gone. It costs no more than the marks since the last time. */
  private rebuild(): void {
    const { entryCount, tables } = this.state;
    const bits = Math.min(
      MOST_BITS,
      Math.max(FEWEST_BITS, 2 ** Math.ceil(Math.log2(entryCount * BITS_AN_ENTRY))),
    );
    this.marks = bits === 32 * this.marks.length ? this.marks.fill(0) : new Int32Array(bits / 32);
    for (const { byKey } of tables.values()) {
      for (const [key] of byKey.entries()) {
        const bit = hashAccount(String(key)) & (bits - 1);
        this.marks[bit >> 5] |= 1 << bit;
      }
    }
    this.marksUntilRebuild = FEWEST_MARKS_BETWEEN_REBUILDS + entryCount;
  }
}
