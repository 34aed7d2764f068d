import { hashAccount } from '../../model/batch.js';
import type { StateStore } from '../../runtime/state-store.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { type Memory, NO_INTS } from '../kernels/memory.js';

const FEWEST_BITS = 2 ** 17;
const MOST_BITS = 2 ** 24;
const BITS_AN_ENTRY = 64;
const FEWEST_PICKS_BETWEEN_REBUILDS = 192;

/**
 * Picks the rows that can matter to a function: those that may open state, and those whose account may hold some.
 * Such accounts are marked by hash, so no other account's text is ever looked at.
 */
export class AccountFilter {
  private marks = NO_INTS;
  private readonly hashes: Int32Array;
  private readonly picked: Selection;
  private picksUntilRebuild = 0;

  constructor(
    private readonly state: StateStore,
    private readonly memory: Memory,
  ) {
    this.hashes = memory.ints(MAX_ROWS);
    this.picked = new Selection(memory);
  }

  /** The function must have had the rows that were picked before. `opens` and `hashes` are by row number. */
  pick(from: Selection, opens: Float64Array, hashes: Int32Array): Selection {
    if (this.picksUntilRebuild <= 0) this.rebuild();
    const { marks, memory, picked } = this;
    const copied = memory.copy(hashes, this.hashes).byteOffset;
    const count = memory.kernels.whereMarked(
      from.address,
      from.size,
      opens.byteOffset,
      copied,
      marks.byteOffset,
      32 * marks.length - 1,
      picked.address,
    );
    this.picksUntilRebuild -= count;
    return picked.filled(count, from);
  }

  /** Drops the marks of accounts whose state has gone. It costs no more than the rows picked since the last time. */
  private rebuild(): void {
    const { entryCount, tables } = this.state;
    const bits = Math.min(
      MOST_BITS,
      Math.max(FEWEST_BITS, 2 ** Math.ceil(Math.log2(entryCount * BITS_AN_ENTRY))),
    );
    this.memory.free(this.marks);
    this.marks = this.memory.ints(bits / 32);
    for (const { byKey } of tables.values()) {
      for (const [key] of byKey.entries()) {
        const bit = hashAccount(String(key)) & (bits - 1);
        this.marks[bit >> 5] |= 1 << bit;
      }
    }
    this.picksUntilRebuild = FEWEST_PICKS_BETWEEN_REBUILDS + entryCount;
  }
}
