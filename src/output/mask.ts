const CARD_LIKE = /(?<!\d|\d\.)(?:\d{12,19}|\d{4}([ -])\d{4,6}(?:\1\d{3,6}){1,3})(?!\d)/g;
const SHOWN_DIGITS = 4;
const FEWEST_DIGITS = 12;

/** Changes text from the input before it is shown. */
export type Mask = (text: string) => string;

export const NO_MASK: Mask = (text) => text;

/** Leaves the last four digits of each number that could be a card's. */
export const maskCards: Mask = (text) =>
  text.replace(CARD_LIKE, (card) => {
    let hidden = card.replace(/\D/g, '').length - SHOWN_DIGITS;
    return hidden + SHOWN_DIGITS < FEWEST_DIGITS
      ? card
      : card.replace(/\d/g, (digit) => (hidden-- > 0 ? '*' : digit));
  });
