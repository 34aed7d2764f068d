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
