import type { TextCodes } from '../../model/batch.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { type Memory, NO_INTS } from '../kernels/memory.js';

/** What the codes of one parsing thread stand for, as ids of the engine's dictionary. */
export class KnownCodes {
  /** By code; 0 until it has been met. */
  private ids = NO_INTS;
  private latest: TextCodes | undefined = undefined;
  private readonly codes: Int32Array;
  private readonly unknown: Selection;

  constructor(private readonly memory: Memory) {
    this.codes = memory.ints(MAX_ROWS);
    this.unknown = new Selection(memory);
  }

  /** Writes the ids that it knows, and returns the other rows. `codes` are by row number. */
  translate(batch: TextCodes, codes: Int32Array, from: Selection, out: Float64Array): Selection {
    const { memory, unknown } = this;
    if (batch !== this.latest) this.begin(batch);
    const count = memory.kernels.translateCodes(
      from.address,
      from.size,
      memory.copy(codes, this.codes).byteOffset,
      this.ids.byteOffset,
      out.byteOffset,
      unknown.address,
    );
    return unknown.filled(count, from);
  }

  /** `ids` now has those of the rows that `translate` returned. */
  learn(ids: Float64Array): void {
    const { rows, size } = this.unknown;
    for (let at = 0; at < size; at++) this.ids[this.codes[rows[at]]] = ids[rows[at]];
  }

  private begin(batch: TextCodes): void {
    if (batch.edition !== this.latest?.edition) this.forget();
    this.latest = batch;
    this.ids = this.memory.grown(this.ids, batch.end);
    // Since the last batch, other arrays have pushed it out of the cache.
    this.memory.kernels.fetchBytes(this.ids.byteOffset, this.ids.byteLength);
  }

  forget(): void {
    this.memory.kernels.clearBytes(this.ids.byteOffset, this.ids.byteLength);
  }
}
