/** Digits in one run, or in groups between any kind of space, dash or dot. */
const CARD_LIKE = /(?<!\d)(?:\d{12,19}|\d{4}[\s\p{Pd}.]\d{4,6}(?:[\s\p{Pd}.]\d{3,6}){1,3})(?!\d)/gu;
const MONEY_LIKE = /(?<![\d,])\d{1,3}(?:,\d{3}){3,6}(?!\d)/g;
/** No card begins like a time in milliseconds between 2001 and 2065. */
const LIKELY_TIME = /^[12]\d{12}$/;
const SHOWN_DECIMALS = 6;
const SHOWN_DIGITS = 4;
const FEWEST_DIGITS = 12;

/** Changes text from the input before it is shown. */
export type Mask = (text: string) => string;

export const NO_MASK: Mask = (text) => text;

/** Leaves the last four digits of each number that could be a card's. */
export const maskCards: Mask = (text) => maskMoney(text.replace(CARD_LIKE, hideDigits));

/** For a card number that was read as an amount, and is shown with commas between its thousands. */
export const maskMoney: Mask = (text) => text.replace(MONEY_LIKE, hideDigits);

function hideDigits(card: string): string {
  let hidden = card.replace(/\D/g, '').length - SHOWN_DIGITS;
  return hidden + SHOWN_DIGITS < FEWEST_DIGITS
    ? card
    : card.replace(/\d/g, (digit) => (hidden-- > 0 ? '*' : digit));
}

/** A number stays one unless it could be a card's. Long decimals could be too, and are rounded away. */
export function maskNumber(value: number, mask: Mask): number | string {
  if (mask === NO_MASK || mask(String(value)) === String(value) || LIKELY_TIME.test(String(value)))
    return value;
  const rounded = String(Number(value.toFixed(SHOWN_DECIMALS)));
  return mask(rounded) === rounded ? Number(rounded) : mask(rounded);
}

export function maskValue<T>(value: T, mask: Mask): T | string | number {
  if (typeof value === 'number') return maskNumber(value, mask);
  return typeof value === 'string' ? mask(value) : value;
}
