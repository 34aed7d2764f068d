import type { Detector } from '../engine/detectors/detector.js';
import { type Batch, hashAccount } from '../model/batch.js';
import { type RowDecoder, RowView } from '../model/row-decoder.js';
import type { StateStore } from '../runtime/state-store.js';

const FEWEST_SLOTS = 2 ** 17;
const MOST_SLOTS = 2 ** 24;
const SLOTS_AN_ENTRY = 64;
const FEWEST_MARKS_BETWEEN_REBUILDS = 192;

/** Those whose state counts at the moment. */
type Holders = () => readonly { readonly state: StateStore }[];
type Opener = NonNullable<Detector['opens']>;

/**
 * Passes over rows that can do nothing: no rule opens with them, and their account holds no state. The
 * accounts that may hold some are marked by hash, so that no other account's text is ever made.
 */
export class RowFilter {
  /** A bit for each slot. */
  private marks = new Int32Array(FEWEST_SLOTS / 32);
  private marksUntilRebuild = 0;
  private view: RowView | undefined;

  private constructor(
    private readonly opens: Opener,
    private readonly operators: Holders,
  ) {}

  /** Undefined unless every rule allows it. */
  static for(detectors: readonly Detector[], operators: Holders): RowFilter | undefined {
    const openers = detectors.flatMap(({ seesEveryAccount, opens }) => (seesEveryAccount && opens) || []);
    if (openers.length < detectors.length) return undefined;
    return new RowFilter(
      openers.length === 1 ? openers[0] : (row) => openers.some((opens) => opens(row)),
      operators,
    );
  }

  /** State may have changed behind the filter's back. */
  forget(): void {
    this.marksUntilRebuild = 0;
  }

  /** `to` if there is none. The rows before it must have been evaluated or passed. */
  nextOfInterest(decoder: RowDecoder, batch: Batch, from: number, to: number): number {
    if (this.marksUntilRebuild <= 0) this.rebuild();
    if (this.view?.decoder !== decoder) this.view = new RowView(decoder);
    const { view, marks, opens } = this;
    const { accountHashes } = batch;
    const mask = 32 * marks.length - 1;
    view.batch = batch;
    for (let row = from; row < to; row++) {
      view.row = row;
      const slot = accountHashes[row] & mask;
      if (opens(view)) {
        marks[slot >> 5] |= 1 << slot;
        this.marksUntilRebuild--;
        return row;
      }
      if ((marks[slot >> 5] & (1 << slot)) !== 0) return row;
    }
    return to;
  }

  /** Drops the marks of accounts whose state has gone. It costs no more than the marks since the last time. */
  private rebuild(): void {
    const entries = this.operators().reduce((sum, { state }) => sum + state.entryCount, 0);
    const slots = Math.min(
      MOST_SLOTS,
      Math.max(FEWEST_SLOTS, 2 ** Math.ceil(Math.log2(entries * SLOTS_AN_ENTRY))),
    );
    this.marks = slots === 32 * this.marks.length ? this.marks.fill(0) : new Int32Array(slots / 32);
    for (const { state } of this.operators()) {
      for (const { byKey } of state.tables.values()) {
        for (const [key] of byKey.entries()) {
          const slot = hashAccount(String(key)) & (slots - 1);
          this.marks[slot >> 5] |= 1 << slot;
        }
      }
    }
    this.marksUntilRebuild = FEWEST_MARKS_BETWEEN_REBUILDS + entries;
  }
}
