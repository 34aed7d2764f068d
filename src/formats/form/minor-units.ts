import { listOf, quote } from '../../model/text.js';
import type { Roles, ValueForms } from '../plan.js';
import { IRREGULAR_MINOR_DIGITS } from '../values/currencies.js';
import type { Candidates } from './candidates.js';
import { nameWords } from './header-names.js';
import { isCurrencyName } from './usual-names.js';

interface MinorUnits extends Pick<Roles, 'currency'>, Pick<ValueForms, 'minorDigits'> {
  readonly warning?: string;
}

/** For amounts that count a currency's smallest unit: where to find the currency, since a yen has no cents. */
export function findMinorUnits(columns: Candidates, { amount }: Roles): MinorUnits {
  const words = nameWords(amount);
  const inName = words.find(
    (word) =>
      /^[a-z]{3}$/.test(word) &&
      (IRREGULAR_MINOR_DIGITS.has(word.toUpperCase()) || /^(?:usd|eur|gbp)$/.test(word)),
  );
  if (inName !== undefined) return { minorDigits: IRREGULAR_MINOR_DIGITS.get(inName.toUpperCase()) };
  const found = columns.sample.layout.columns.filter(
    (name) => isCurrencyName(name) || nameWords(name).includes('currency'),
  );
  // `price.amount` goes with `price.currency`, and `settlement_amount` with `settlement_currency`.
  const qualifier = (name: string): string =>
    nameWords(name)
      .filter((word) => !/^(?:amount|amt|value|cents?|minor|units?|in|currency|ccy|code|iso)$/.test(word))
      .join(' ');
  const paired = found.filter((name) => qualifier(name) === qualifier(amount));
  const plain = found.filter(isCurrencyName).filter((name) => !name.includes('.') || found.length === 1);
  const [currency, ...others] = paired.length > 0 ? paired : plain;
  if (currency !== undefined && others.length === 0) return { currency };
  if (found.length === 0) return {};
  return {
    warning: `amounts are divided by 100, also yen and dinars, since it is not plain which of ${listOf(found.map(quote), 'and')} is their currency; name the right one "currency"`,
  };
}
