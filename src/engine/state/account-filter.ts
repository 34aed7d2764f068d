import { hashAccount } from '../../model/batch.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { type Memory, NO_INTS } from '../kernels/memory.js';

const FEWEST_BITS = 2 ** 18;
const MOST_BITS = 2 ** 24;
const BITS_AN_ENTRY = 64;
const FEWEST_MARKS_BETWEEN_REBUILDS = 512;

/** Whatever keeps state for accounts. */
export interface AccountHolder {
  /** About how many steps `forEachAccount` takes. */
  readonly entryCount: number;
  forEachAccount(visit: (account: string) => void): void;
}

/**
 * Picks the rows that can matter to a rule: those that may open state, and those whose account may hold some.
 * Such accounts are marked by hash, so no other account's text is ever looked at.
 */
export class AccountFilter {
  private marks = NO_INTS;
  private readonly hashes: Int32Array;
  private readonly picked: Selection;
  private marksUntilRebuild = 0;

  constructor(
    private readonly holder: AccountHolder,
    private readonly memory: Memory,
  ) {
    this.hashes = memory.ints(MAX_ROWS);
    this.picked = new Selection(memory);
  }

  /** For a batch of which the rule takes every row. */
  mark(opening: Selection, hashes: Int32Array): void {
    // Marks that are about to be made anew can be left out.
    if (this.marksUntilRebuild <= 0) return;
    const { memory, marks } = this;
    const copied = memory.copy(hashes, this.hashes).byteOffset;
    memory.kernels.markHashes(opening.address, opening.size, copied, marks.byteOffset, 32 * marks.length - 1);
    this.marksUntilRebuild -= opening.size;
  }

  /** The rule must have had the rows that were picked before. `hashes` are by row number. */
  pick(from: Selection, opening: Selection, hashes: Int32Array): Selection {
    if (this.marksUntilRebuild <= 0) this.rebuild();
    this.mark(opening, hashes);
    const { memory, picked, marks } = this;
    const mask = 32 * marks.length - 1;
    return picked.filled(
      memory.kernels.whereMarked(
        from.address,
        from.size,
        this.hashes.byteOffset,
        marks.byteOffset,
        mask,
        picked.address,
      ),
      from,
    );
  }

  /** Drops the marks of accounts whose state has gone. It costs no more than the marks since the last time. */
  private rebuild(): void {
    const { entryCount } = this.holder;
    const bits = Math.min(
      MOST_BITS,
      Math.max(FEWEST_BITS, 2 ** Math.ceil(Math.log2(entryCount * BITS_AN_ENTRY))),
    );
    this.memory.free(this.marks);
    this.marks = this.memory.ints(bits / 32);
    this.holder.forEachAccount((account) => {
      const bit = hashAccount(account) & (bits - 1);
      this.marks[bit >> 5] |= 1 << bit;
    });
    this.marksUntilRebuild = FEWEST_MARKS_BETWEEN_REBUILDS + entryCount;
  }
}
