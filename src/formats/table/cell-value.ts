import { unprotected } from '../../model/formula-guard.js';
import { USUAL_NULLS } from '../../model/nulls.js';
import type { Cells } from '../records/cells.js';
import type { TableOptions } from './table.js';

/** What cells say: their text digit for digit, or null. */
export class CellValues {
  /** They count only in CSV and outside quotes, since other formats have a null of their own. */
  private readonly usualNulls: readonly string[];
  private readonly givenNulls: readonly string[];

  constructor({ nulls, comparedTexts = [] }: TableOptions) {
    this.usualNulls = nulls ? [] : USUAL_NULLS.filter((word) => !comparedTexts.includes(word));
    this.givenNulls = nulls ?? [];
  }

  read(cells: Cells, index: number, isCsv: boolean): string | null {
    const text = cells.text(index);
    if (text === '' || this.givenNulls.includes(text)) return null;
    if (!isCsv) return text;
    return this.usualNulls.includes(text) && !cells.isQuoted(index) ? null : unprotected(text) || null;
  }
}
