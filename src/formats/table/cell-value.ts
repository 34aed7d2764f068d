import { unguardFormula } from '../../model/formula-guard.js';
import type { Cells } from '../records/cells.js';
import { USUAL_NULLS } from '../values/nulls.js';
import type { TableOptions } from './table.js';

/** An apostrophe keeps a spreadsheet from making a number of an id, as `="007"` does. */
const PROTECTED_ID = /^(?:="([^"]*)"|'(\d+))$/;

export function unprotected(text: string): string {
  return text[0] === '=' || text[0] === "'"
    ? unguardFormula(text).replace(PROTECTED_ID, '$1$2').trim()
    : text;
}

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
