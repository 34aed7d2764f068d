import { readAmountText } from '../values/amount-text.js';
import { readDateText } from '../values/date-text.js';
import { plainText } from '../values/plain-text.js';

/** `aside` is never a row; `text` is a title or footer at the table's edge, and a bad row inside it. */
export type LineKind = 'blank' | 'aside' | 'text' | 'row';

// biome-ignore lint/suspicious/noControlCharactersInRegex: old programs end a file with Ctrl-Z or padding
const NOTHING = /^[\s\u0000\u001a]*$/;
const DECORATION = /^(?:[-=_*+|:~ ]{3,}|```\w*|sep=.?)$/i;
const COMMENT = /^(?:#(?![\dA-Z#])|\/\/)/;
const TOTAL =
  /^(?:(?:grand|sub|net) ?-?)?(?:totals?|totale|totaal|sum|summe|gesamt\w*|zwischensumme|suma|somme)(?![\w-])/i;
const BALANCE =
  /^(?:(?:opening|closing|beginning|starting|ending|final|previous|new) balance|balance (?:brought|carried)|(?:anfangs|end)?saldo|kontostand|solde)\b/i;
const PROSE = /\p{L}[ :.]|[ (]\p{L}|^(?:end|eof|ende|fin|trailer|notes?|summary)$/iu;
const EPOCH = /^\d{9,}(?:\.\d+)?$/;

export function isTimeLike(text: string): boolean {
  return EPOCH.test(text) || (/\d/.test(text) && readDateText(text) !== undefined);
}

export function isAmountLike(text: string): boolean {
  return readAmountText(text) !== undefined;
}

/** Whether a record has a time and an amount, wherever they stand. */
export function isRowLike(texts: readonly string[]): boolean {
  const time = texts.findIndex(isTimeLike);
  return time >= 0 && texts.some((text, index) => index !== time && isAmountLike(text));
}

/** Of the lines in NDJSON that are no JSON, those that were never meant as rows. */
export function isCommentOrFence(line: string): boolean {
  return /^\s*(?:```\w*\s*$|#|\/\/)/.test(line);
}

/** What a record is that could not be read as a row. */
export function classifyLine(
  texts: readonly string[],
  time: string,
  amount: string,
  width: number,
): LineKind {
  const filled = texts.filter((text) => !NOTHING.test(text)).map(plainText);
  if (filled.length === 0) return 'blank';
  if (filled.every((text) => DECORATION.test(text))) return 'aside';
  if (amount === '' && filled.some((text) => BALANCE.test(text))) return 'aside';
  if (COMMENT.test(filled[0]) && !isRowLike(texts)) return 'aside';
  const isCaption = filled[0].endsWith(':');
  // A row that was cut short or has a damaged time must never pass for a footer.
  if (/^\d/.test(time) && !isCaption && !TOTAL.test(filled[0])) return 'row';
  const isSparse = filled.length < width || !/\d/.test(time);
  if (!isTimeLike(time) && isSparse && (TOTAL.test(filled[0]) || BALANCE.test(filled[0]))) return 'aside';
  if (isCaption) return 'text';
  if (filled.length === 1 && filled[0] === amount && texts.length === width && isAmountLike(amount))
    return 'text';
  const isShort = texts.length !== width || filled.length < Math.min(width, 3);
  return isShort && !isAmountLike(amount) && PROSE.test(filled[0]) && !isRowLike(texts) ? 'text' : 'row';
}
