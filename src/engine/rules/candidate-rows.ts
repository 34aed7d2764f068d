import type { Compiler } from '../expressions/compiler.js';
import { Selection } from '../expressions/selection.js';
import { ACCOUNT } from '../rows/rows.js';
import { AccountFilter } from '../state/account-filter.js';
import type { KeySpace } from '../state/key-space.js';
import type { OpenKeys } from './partial-matches.js';

/** If more than this share of the rows begin a match, the filter skips too few rows to be worth its cost. */
const MOST_BEGINNING_SHARE = 0.1;
/** Looking at so many closed slots costs as much as marking one open one. */
const SLOTS_A_STEP = 16;

/**
 * The rows that can matter to a sequence or an absence whose key has the account in it: those that begin a match,
 * and those whose account may be in the middle of one. No other row's key has to be looked up.
 */
export class CandidateRows {
  private readonly accounts: AccountFilter | undefined;
  private readonly beginning: Selection;

  /** A rule that `needsEveryRow` keeps evidence or explains itself. */
  constructor(
    private readonly compiler: Compiler,
    private readonly keys: KeySpace,
    open: OpenKeys<unknown>,
    needsEveryRow: boolean,
  ) {
    const part = keys.parts.indexOf(compiler.inputText(ACCOUNT));
    this.beginning = new Selection(compiler.memory);
    if (part < 0 || needsEveryRow) return;
    this.accounts = new AccountFilter(
      {
        get entryCount(): number {
          return open.entryCount + keys.size / SLOTS_A_STEP;
        },
        forEachAccount: (visit) =>
          open.forEachSlot((slot) => visit(compiler.texts.textOf(keys.partOf(slot, part)))),
      },
      compiler.memory,
    );
  }

  /** `begins` is 1 at the rows that begin a match. */
  among(seen: Selection, begins: Float64Array): Selection {
    const { accounts } = this;
    if (accounts === undefined) return seen;
    const beginning = this.beginning.whereTrue(seen, begins);
    const { accountHashes } = this.compiler.frame.rows;
    if (!this.keys.hasResolved(seen) && beginning.size <= Math.ceil(MOST_BEGINNING_SHARE * seen.size))
      return accounts.pick(seen, beginning, accountHashes);
    accounts.mark(beginning, accountHashes);
    return seen;
  }
}
