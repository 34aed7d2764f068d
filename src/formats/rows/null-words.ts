import { USUAL_NULLS } from '../../model/nulls.js';
import type { Projection, ReadPlan } from '../plan.js';
import { CellKind, type Cells } from '../records/cells.js';

/** Finds the cells of one input that hold a word for "no value". */
export class NullWords {
  readonly words: readonly string[];
  /** The user has named the words. The usual ones count only in CSV, since other formats have a null of their own. */
  readonly isGiven: boolean;
  /** By byte: whether some word begins with it. */
  private readonly firstBytes = new Uint8Array(256);

  constructor({ layout, forms }: ReadPlan, { textWords = [] }: Projection) {
    const usual = layout.syntax.kind === 'csv' ? USUAL_NULLS : [];
    this.isGiven = forms.nulls !== undefined;
    this.words = forms.nulls ?? usual.filter((word) => !textWords.includes(word));
    for (const word of this.words) {
      const [first] = Buffer.from(word);
      // A letter beyond ASCII has other bytes in a file that is not UTF-8.
      this.firstBytes.fill(1, first > 0x7f ? 0x80 : first, first > 0x7f ? 0x100 : first + 1);
    }
    if (this.isGiven && this.words.length > 0) this.firstBytes[0x20] = 1;
  }

  isNull(cells: Cells, cell: number): boolean {
    if (cell >>> 0 >= cells.count) return false;
    if (cells.kinds[cell] <= CellKind.Bare && this.firstBytes[cells.bytes[cells.starts[cell]]] === 0)
      return false;
    return (this.isGiven || !cells.isQuoted(cell)) && this.words.includes(cells.text(cell));
  }
}
