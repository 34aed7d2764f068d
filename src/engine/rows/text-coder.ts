import type { Batch, TextCodes } from '../../model/batch.js';
import type { RowDecoder } from '../../model/row-decoder.js';
import { Selection } from '../expressions/selection.js';
import { MAX_ROWS } from '../kernels/assembly/layout.js';
import { Memory } from '../kernels/memory.js';
import { Dictionary } from '../state/dictionary.js';
import { BatchRows } from './batch-rows.js';
import { ACCOUNT } from './rows.js';

/** The most texts in one edition. Together with those of one more batch, they still fit a table of 8 MiB. */
const TEXTS_AN_EDITION = 2 ** 17 - 4 * MAX_ROWS;

/**
 * Looks a batch's texts up on the thread that parsed it, in a dictionary of its own. The engine then has to hash
 * only the texts whose codes it has not met.
 */
export class TextCoder {
  private readonly texts: Dictionary;
  private readonly all: Selection;
  private readonly ids: Float64Array;

  constructor(
    private readonly thread: number,
    textsAnEdition: number = TEXTS_AN_EDITION,
    private readonly memory: Memory = new Memory(),
  ) {
    this.texts = new Dictionary(memory, textsAnEdition);
    this.ids = memory.doubles(MAX_ROWS);
    this.all = new Selection(memory);
    this.all.rows.set(this.all.rows.map((_, row) => row));
  }

  /** A field is given by its name, and the account as null. */
  code(batch: Batch, decoder: RowDecoder, fields: readonly (string | null)[]): TextCodes {
    const { texts, all, ids, thread } = this;
    if (texts.isSweepDue) this.forgetAll();
    // One buffer is quicker to hand over than many.
    const cells = new Int32Array(fields.length * batch.size);
    const byField = new Map(
      fields.map((field, index) => [field, cells.subarray(index * batch.size, (index + 1) * batch.size)]),
    );
    for (let from = 0; from < batch.size; from += MAX_ROWS) {
      const rows = new BatchRows(decoder, batch, from, Math.min(from + MAX_ROWS, batch.size));
      for (const [field, codes] of byField) {
        rows.readTexts(field ?? ACCOUNT, all.filled(rows.size, undefined), texts, ids);
        for (let row = 0; row < rows.size; row++) codes[from + row] = ids[row] || 0;
      }
    }
    return { thread, edition: texts.sweeps, end: texts.capacity, byField };
  }

  private forgetAll(): void {
    const noneLive = this.memory.allocate(Uint8Array, this.texts.capacity);
    this.texts.sweep(noneLive, 0);
    this.memory.free(noneLive);
  }
}
