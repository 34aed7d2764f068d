/** What a column's name says of it, where its values cannot. */

/** `cardHolderID` as `card`, `holder` and `id`. */
export function wordsOf(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2');
  return spaced.toLowerCase().match(/[\p{L}\p{M}]+|\p{N}+/gu) ?? [];
}

function anyOf(words: string): (name: string) => boolean {
  const pattern = new RegExp(`^(?:${words.trim().split(/\s+/).join('|')})$`, 'u');
  return (name) => wordsOf(name).some((word) => pattern.test(word));
}

const hasIdWord = anyOf(`
  id uid uuid guid key code zip zipcode postcode postal mcc bin iin pan iban phone msisdn ssn ref reference
  (?:user|customer|client|merchant|terminal|device|card|account|shop|store|session|order|seller|buyer)id
`);
const isThing = anyOf(`
  account acct acc card cc customer client user merchant terminal device shop store atm branch bank seller
  receiver recipient payee beneficiary counterparty sender payer addr country currency region
`);
const isQuantity = anyOf(`
  amount amt balance bal limit count cnt total sum avg mean age days hours minutes score risk rate ratio share
  fee price distance dist pop population size tenure since per of lat long lon lng
`);

/** Whether numbers in the column would be ids rather than quantities. */
export function namesThings(name: string): boolean {
  return hasIdWord(name) || (isThing(name) && !isQuantity(name));
}

/** Names of things that several accounts share only if one person is behind them. */
export const linksAccounts = anyOf(
  'device(?:id)? fingerprint cookie ip email mail phone msisdn card(?:id)? pan iban token address wallet',
);

export const namesCounterparty = anyOf(
  'receiver recipient payee beneficiary counterparty dest destination target to creditor bene',
);

export const namesSender = anyOf('sender payer from source src orig origin originator debtor remitter');

/** Names of columns that are usually filled in after a fraud has been found. */
export const namesAftermath = anyOf(`
  fraud\\p{L}* chargebacks? cbk cb disputed? disputes refund(?:ed|s)? reversed reversal claims? case
  investigat\\p{L}* confirmed recovered recovery loss writeoff sar verdict
`);

const isTrait = anyOf(`
  sex gender race racial ethnic\\p{L}* religion religious nationality citizenship marital married disability
  disabled orientation pregnan\\p{L}* caste dob yob birth\\p{L}* born surname (?:first|last|full)name
  geschlecht geburt\\p{L}* sexe sexo g[eé]nero edad idade naissance nacimiento nascimento 性别 性別 年龄 年齢
`);
const isAgeOfThing = anyOf(
  'account acct card device email domain phone sim session address merchant days months',
);

/** Traits on which a decision about a person must not rest. */
export function namesPersonalTrait(name: string): boolean {
  const words = wordsOf(name);
  const isOwnName = /^(?:first|last|(?:first|last|full|given|family) name)$/.test(words.join(' '));
  return isTrait(name) || isOwnName || (words.includes('age') && !isAgeOfThing(name));
}

export function coordinateOf(
  name: string,
): { readonly axis: 'lat' | 'lon'; readonly place: string } | undefined {
  const words = wordsOf(name);
  const at = words.findIndex((word) => /^(?:lat|latitude|lon|long|lng|longitude)$/.test(word));
  if (at < 0) return undefined;
  return { axis: words[at].startsWith('lat') ? 'lat' : 'lon', place: words.toSpliced(at, 1).join(' ') };
}
