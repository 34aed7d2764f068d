const FORMULA = /^'*[=+\-@\t\r]/;
const GUARDED = /^'+[=+\-@]/;
const NUMBER = /^[+-]?\d+(?:\.\d+)?$/;

/** An apostrophe keeps a spreadsheet from running a cell as a formula. */
export function guardFormula(text: string): string {
  return FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return GUARDED.test(text) ? text.slice(1) : text;
}

/** Undoes the two ways to keep a spreadsheet from making a number of an id: `'007` and `="007"`. */
export function withoutIdGuard(text: string): string {
  return text.replace(/^(?:="([^"]*)"|'(\d+)'?)$/, '$1$2').trim();
}

export function unprotected(text: string): string {
  return text[0] === '=' || text[0] === "'" ? withoutIdGuard(unguardFormula(text)) : text;
}

/** A long id that a spreadsheet has rounded to a number such as `4.11111E+15`. */
export const DAMAGED_ID = /^\d(?:[.,]\d+)?E\+\d+$/i;
