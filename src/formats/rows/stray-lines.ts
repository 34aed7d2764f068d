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
const BARE_TOTAL = new RegExp(`${TOTAL.source}(?: (?:for|of|für) .*| amount| debits?| credits?|.*:)?$`, 'i');
const BALANCE =
  /^(?:(?:opening|closing|beginning|starting|ending|final|previous|available) balance|balance (?:brought|carried)|(?:anfangs|end)?saldo|kontostand|solde)\b/i;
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

/** Whether a line of NDJSON that is no JSON was never meant as a row. */
export function isCommentOrFence(line: string): boolean {
  return /^\s*(?:```\w*\s*$|#|\/\/)/.test(line);
}

/** The texts in a record's cells for the account, the time and the amount. */
type RoleTexts = Readonly<Record<'account' | 'time' | 'amount', string>>;

/** A shop can be called Total Wine or New Balance, so only the bare word is taken for a total anywhere. */
function classifyTotal(caption: string, { account, time }: RoleTexts): LineKind {
  if (BARE_TOTAL.test(caption)) return 'aside';
  const isOwn = (text: string): boolean => text === '' || text === caption;
  return isOwn(account) && isOwn(time) ? 'text' : 'row';
}

/** What a record is that could not be read as a row. */
export function classifyLine(texts: readonly string[], roles: RoleTexts, width: number): LineKind {
  const { time, amount } = roles;
  const filled = texts.filter((text) => !NOTHING.test(text)).map(plainText);
  if (filled.length === 0) return 'blank';
  if (filled.every((text) => DECORATION.test(text))) return 'aside';
  if (amount === '' && filled.some((text) => BALANCE.test(text))) return 'aside';
  if (COMMENT.test(filled[0]) && !isRowLike(texts)) return 'aside';
  const isCaption = filled[0].endsWith(':');
  // A row that was cut short or has a damaged time must never pass for a footer.
  if (/^\d/.test(time) && !isCaption && !BARE_TOTAL.test(filled[0])) return 'row';
  const total = isTimeLike(time)
    ? undefined
    : filled.slice(0, 2).find((text) => TOTAL.test(text) || BALANCE.test(text));
  if (total !== undefined) return classifyTotal(total, roles);
  if (isCaption) return 'text';
  if (filled.length === 1 && filled[0] === amount && texts.length === width && isAmountLike(amount))
    return 'text';
  // With no time, no amount and no account, nothing is left of a transaction.
  if (time === '' && amount === '' && roles.account === '' && texts.length === width && !isRowLike(texts))
    return 'aside';
  const isShort = texts.length !== width || filled.length < Math.min(width, 3);
  return isShort && !isAmountLike(amount) && PROSE.test(filled[0]) && !isRowLike(texts) ? 'text' : 'row';
}
