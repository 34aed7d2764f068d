import { hashAccount } from '../../model/batch.js';
import type { StateStore } from '../../runtime/state-store.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { type Memory, NO_INTS } from '../kernels/memory.js';

const FEWEST_BITS = 2 ** 18;
const MOST_BITS = 2 ** 24;
const BITS_AN_ENTRY = 64;
const FEWEST_MARKS_BETWEEN_REBUILDS = 512;

/**
 * Picks the rows that can matter to a function: those that may open state, and those whose account may hold some.
 * Such accounts are marked by hash, so no other account's text is ever looked at.
 */
export class AccountFilter {
  private marks = NO_INTS;
  private readonly hashes: Int32Array;
  private readonly picked: Selection;
  private marksUntilRebuild = 0;

  constructor(
    private readonly state: StateStore,
    private readonly memory: Memory,
  ) {
    this.hashes = memory.ints(MAX_ROWS);
    this.picked = new Selection(memory);
  }

  /** The function must have had the rows that were picked before. `hashes` are by row number. */
  pick(from: Selection, opening: Selection, hashes: Int32Array): Selection {
    if (this.marksUntilRebuild <= 0) this.rebuild();
    const { memory, picked } = this;
    const [copied, marks, mask] = [
      memory.copy(hashes, this.hashes).byteOffset,
      this.marks.byteOffset,
      32 * this.marks.length - 1,
    ];
    memory.kernels.markHashes(opening.address, opening.size, copied, marks, mask);
    this.marksUntilRebuild -= opening.size;
    return picked.filled(
      memory.kernels.whereMarked(from.address, from.size, copied, marks, mask, picked.address),
      from,
    );
  }

  /** Drops the marks of accounts whose state has gone. It costs no more than the marks since the last time. */
  private rebuild(): void {
    const { entryCount, tables } = this.state;
    const bits = Math.min(
      MOST_BITS,
      Math.max(FEWEST_BITS, 2 ** Math.ceil(Math.log2(entryCount * BITS_AN_ENTRY))),
    );
    this.memory.free(this.marks);
    this.marks = this.memory.ints(bits / 32);
    for (const { byKey } of tables.values()) {
      byKey.forEachKey((key) => {
        const bit = hashAccount(key as string) & (bits - 1);
        this.marks[bit >> 5] |= 1 << bit;
      });
    }
    this.marksUntilRebuild = FEWEST_MARKS_BETWEEN_REBUILDS + entryCount;
  }
}
