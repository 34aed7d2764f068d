import { FRAUD_COLUMN } from '../../model/label.js';
import { sideOfWord } from '../values/sign-words.js';
import { nameWords } from './header-names.js';
import * as local from './local-names.js';
import { withoutZone } from './zone-in-name.js';

/** Lower is likelier. Columns of one rank are equally likely. */
export type Rank = number;
export const NO_RANK: Rank = Number.POSITIVE_INFINITY;
/** From here on a name only hints at the role. */
export const WEAK_RANK: Rank = 4;

const oneOf = (words: string): RegExp => new RegExp(`^(?:${words.trim().split(/\s+/).join('|')})$`);

const OF_TRANSACTION =
  oneOf(`transactions? trans txn? trx tran tr purchase payment event order sale billing billed
  charge of the de del la da do di d transaktions? operation operacion operacao transaccion transacao utc gmt local`);
const UNIT = oneOf(
  'in usd eur gbp chf cad aud inr jpy brl sek nok dkk pln euros? dollars? cents? minor units?',
);

const HOLDER = `account acct acc accnt card cc creditcard customer cust client user cardholder member payer sender
  wallet konto karten? kunden? compte carte cuenta tarjeta cliente conta conto rekening`;
const ACCOUNT = new RegExp(
  `^(?:(?:${HOLDER.trim().split(/\s+/).join('|')})(?:id|number|num|no|nr|nbr|nummer|key|ref|token|hash)?` +
    '|pan|iban|n(?:umero|o)?(?:de)?(?:compte|carte|cuenta|tarjeta|conta))$',
);
const ACCOUNT_HINT = oneOf(`(?:account|card|customer|user|cardholder)(?:name|holder) cardmember nameorig
  (?:from|source|src|origin|sender|payer|debtor)(?:account|acct)(?:id|number|no)? (?:card)?last(?:4|four)(?:digits)?
  (?:card|pan)suffix cardfingerprint uid ibanbban kliendikonto tili`);
/** A statement that has such a column keeps `IBAN` and `Kontonummer` for the other party. */
const OWN_ACCOUNT = oneOf('(?:iban)?auftragskonto');
const BANK_ACCOUNT = /iban|kont[oa]|rachun|account|acct|compte|cuenta|cont[oa]|rekening|uct|ucet|tili|счет/;

const TIME =
  oneOf(`timestamp datetime date time ts dt stamp at datum zeit zeitpunkt zeitstempel uhrzeit fecha hora heure
  data horodatage tijd (?:transaction|trans|txn?|event)(?:date|time|datetime|timestamp)
  (?:beleg|einkaufs|kauf|umsatz|transaktions|transactie)datum`);
const TIME_UNIT = oneOf('ms millis milliseconds s sec seconds us micros iso and');
const LATER_TIME =
  oneOf(`buchungstag buchungsdatum wertstellung valuta valutadatum created occurred posted booked
  epoch unixtime when day`);
const FIRST_TIME = oneOf('created creation occurred started start authorized authorised authorization auth');
const TIME_DECOY =
  oneOf(`birth dob born expiry expiration expires exp updated modified open opened opening signup
  registration registered previous prev last next since due zone export exported valid issue issued login`);

const AMOUNT = oneOf(`amount amt amnt betrag montant importe monto importo bedrag valor umsatz kwota belopp
  (?:transaction|trans|txn?)(?:amount|amt)`);
const AMOUNT_HINT = oneOf('value sum total price cost spend spent gross');
const AMOUNT_DECOY =
  oneOf(`balance saldo fees? tax vat tip discount limit avg average mean max min refunded refund
  original ursprunglicher foreign previous prev last count rate currency id type cashback remaining`);
const DEBIT = oneOf(
  'debits? paidout moneyout withdrawals? withdrawn outflow out belastung soll lastschrift cargo debito',
);
const CREDIT = oneOf('credits? paidin moneyin deposits? deposited inflow in gutschrift haben abono credito');

/** A name without its fillers, as the lists of local names have it. */
function core(words: readonly string[]): string {
  const rest = words.filter(
    (word) => !OF_TRANSACTION.test(word) && !UNIT.test(word) && !local.FILLERS.has(word),
  );
  return rest.join('').replace(local.JOINED_FILLERS, '');
}

/** A nested JSON field is ranked by its whole path, or else, a little lower, by its last name. */
function byPath(name: string, rank: (words: string[]) => Rank): Rank {
  const whole = rank(nameWords(name));
  const parts = name.split('.');
  if (parts.length === 1 || parts.includes('')) return whole;
  const tails = parts.slice(1).map((_, index) => rank(nameWords(parts.slice(index + 1).join(' '))));
  const isOthers = nameWords(parts.slice(0, -1).join(' ')).some((word) => OTHER_PARTY.test(word));
  return Math.min(whole, ...tails.map((tail) => Math.max(tail, 1) + (isOthers ? WEAK_RANK : 0.5)));
}
const OTHER_PARTY = oneOf(
  'merchant payee recipient counterparty destination before balance fees? source meta',
);

export function accountRank(name: string): Rank {
  return byPath(name, (words) => {
    const letters = words.join('');
    if (letters === 'accountid') return 0;
    if (ACCOUNT.test(letters) || local.ACCOUNTS.has(core(words))) return 1;
    return ACCOUNT_HINT.test(letters) || OWN_ACCOUNT.test(letters) ? 3 : NO_RANK;
  });
}

/** A bank account that does not say whose it is. Unlike a card or a customer, it may be the other party's. */
export function isBankAccountName(name: string): boolean {
  return accountRank(name) === 1 && BANK_ACCOUNT.test(nameWords(name).join(''));
}

export function isOwnAccountName(name: string): boolean {
  return OWN_ACCOUNT.test(nameWords(name).join(''));
}

export function isCounterpartyName(name: string): boolean {
  const words = nameWords(name);
  return words[0] === 'to' || words.some((word) => local.COUNTERPARTIES.has(word));
}

export function timeRank(name: string): Rank {
  return byPath(withoutZone(name), (words) => {
    if (words.join('') === 'timestamp') return 0;
    if (words.some((word) => TIME_DECOY.test(word))) return NO_RANK;
    if (local.TIMES.has(core(words))) return 1;
    if (local.PAYMENT_DAYS.has(core(words))) return 2;
    if (local.BOOKING_TIMES.has(core(words))) return 3;
    const rest = words.filter((word) => !TIME.test(word));
    if (rest.length === words.length) return LATER_TIME.test(words.join('')) ? 3 : NO_RANK;
    const qualifiers = rest.filter(
      (word) => !OF_TRANSACTION.test(word) && !TIME_UNIT.test(word) && !local.FILLERS.has(word),
    );
    if (qualifiers.length === 0) return 1;
    return qualifiers.every((word) => FIRST_TIME.test(word)) ? 2 : WEAK_RANK;
  });
}

export function isClockName(name: string): boolean {
  return local.CLOCKS.has(core(nameWords(withoutZone(name))));
}

export function isInterestTime(name: string): boolean {
  return local.INTEREST_TIMES.has(core(nameWords(name)));
}

export function isDecoyTime(name: string): boolean {
  return nameWords(name).some((word) => TIME_DECOY.test(word));
}

export function amountRank(name: string): Rank {
  return byPath(name, (words) => {
    if (words.join('') === 'amount') return 0;
    if (isOtherMoney(words.join(' ')) || sideOf(words.join(' ')) !== undefined) return NO_RANK;
    if (local.AMOUNTS.has(core(words))) return 1;
    const rest = words.filter((word) => !OF_TRANSACTION.test(word) && !UNIT.test(word));
    if (rest.some((word) => AMOUNT.test(word))) return rest.length === 1 ? 1 : WEAK_RANK;
    if (rest.some((word) => local.AMOUNTS.has(word))) return WEAK_RANK;
    return AMOUNT_HINT.test(rest.join(' ')) || local.TOTALS.has(core(words)) ? WEAK_RANK + 1 : NO_RANK;
  });
}

/** A balance, a fee, a tax or the like. */
export function isOtherMoney(name: string): boolean {
  return nameWords(name).some((word) => AMOUNT_DECOY.test(word) || local.OTHER_MONEY.has(word));
}

/** The amount itself, though its name speaks of fees: `Amount (after fees)`, `Avant commission`. */
export function isBeforeOrAfterFees(name: string): boolean {
  return /\b(?:before|after|net of|incl|including|excl|excluding|avant|apres) (?:fees?|commission|frais)\b/.test(
    nameWords(name).join(' '),
  );
}

export function sideOf(name: string): 'debit' | 'credit' | undefined {
  const words = nameWords(name);
  const letters = words.filter((word) => word === 'in' || !(UNIT.test(word) || AMOUNT.test(word))).join('');
  // In "Amount in EUR" the word is no side.
  if (letters === 'in' && words.at(-1) !== 'in') return undefined;
  const localName = core(words.filter((word) => !AMOUNT.test(word) && !local.AMOUNTS.has(word)));
  // Nor is it in "Debit in EUR".
  const forms = words.at(-1) === 'in' ? [letters] : [letters, letters.replace(/in$/, '')];
  if (forms.some((form) => DEBIT.test(form)) || local.DEBITS.has(localName)) return 'debit';
  return forms.some((form) => CREDIT.test(form)) || local.CREDITS.has(localName) ? 'credit' : undefined;
}

export function isInCents(name: string): boolean {
  return nameWords(name).some((word) => /^(?:cents?|minor|pence)$/.test(word));
}

/** Rules may not read a label freely, so a name that is added here would break the rule files that read such a column. */
export function labelRank(name: string): Rank {
  return byPath(name, (words) => {
    const letters = words.join('');
    return letters === 'label'
      ? 0
      : FRAUD_COLUMN.test(letters)
        ? 1
        : /^(?:class|target)$/.test(letters)
          ? 2
          : NO_RANK;
  });
}

/** Columns beside the label that tell whether a row is fraud: the generator's, and a kind of fraud. */
export function givesLabelAway(name: string): boolean {
  return (
    /^attack$|fraud(?:scenario|type|kind|reason)$/.test(nameWords(name).join('')) || labelRank(name) === 1
  );
}

const OF_NAME = /^(?:name|nom|nombre|nome|naam|nazwa|名称|名)|(?:name|naam|id|名称|名)$/g;
const OF_NUMBER = /^(?:id|numero)|(?:id|num|number|nummer|nr|no|ref|号|番号)$/g;
const ARTICLE = oneOf('de del des du do da di');

function joined(name: string): string {
  return nameWords(name)
    .filter((word) => !ARTICLE.test(word))
    .join('');
}

export function isMerchantName(name: string): boolean {
  return local.MERCHANTS.has(joined(name).replace(OF_NAME, ''));
}

export function isTransactionIdName(name: string): boolean {
  const letters = joined(name);
  const thing = letters.replace(OF_NUMBER, '');
  return letters === 'id' || (thing !== letters && local.RECEIPTS.has(thing));
}

export function isCurrencyName(name: string): boolean {
  const words = nameWords(name.split('.').at(-1) as string);
  const letters = words.filter((word) => !AMOUNT.test(word)).join('');
  return (
    /^(?:iso|transaction|txn?|billing)?(?:currency|curr?|ccy|wahrung|devise|moneda)(?:code|iso)?$/.test(
      letters,
    ) || local.CURRENCIES.has(core(words))
  );
}

/** Debit and credit by their initials: Baltic and Indonesian, Turkish, Hungarian, South Slavic, Italian. */
const SIDE_INITIALS = /^(?:d k|b a|t j|d p|d a)$/;

/** For a name that gives both sides, as `Borç/Alacak` and `B/A` do: the word for each. */
export function sidesInName(name: string): Record<'debit' | 'credit', string> | undefined {
  const words = signWords(name);
  if (words.length !== 2) return undefined;
  if (SIDE_INITIALS.test(words.join(' '))) return { debit: words[0], credit: words[1] };
  const [debit, credit] = ['debit', 'credit'].map((side) => words.find((word) => sideOfWord(word) === side));
  return debit === undefined || credit === undefined ? undefined : { debit, credit };
}

function signWords(name: string): string[] {
  return nameWords(name.split('.').at(-1) as string).filter(
    (word) => !AMOUNT.test(word) && !/^(?:flag|indicator|ind|code|mark|or|kennzeichen|kz|type)$/.test(word),
  );
}

/** Whether the name says sign or direction, or names both sides, as `Debit/Credit` and `Af Bij` do. */
export function isSignName(name: string): boolean {
  const words = signWords(name);
  return (
    sidesInName(name) !== undefined ||
    /^(?:drcr|crdr|dc|debitcredit|creditdebit|cdtdbt(?:ind)?|sollhaben|afbij)$/.test(words.join('')) ||
    local.SIGNS.has(core(words))
  );
}

/** Such a column says `debit` and `credit` of the card, and not of the money. */
export function isCardKindName(name: string): boolean {
  return nameWords(name).some((word) =>
    /^(?:card\w*|funding|method|tender|instrument|scheme|account|product|karten?\w*|carte|tarjeta|cartao|carta)$/.test(
      word,
    ),
  );
}

export function isZoneName(name: string): boolean {
  return local.ZONES.has(core(nameWords(name)));
}

export function isDescriptionName(name: string): boolean {
  return local.DESCRIPTIONS.has(core(nameWords(name)));
}
