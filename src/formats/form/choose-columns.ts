import { readLabel } from '../../model/label.js';
import type { ReadOptions } from '../options.js';
import type { Roles } from '../plan.js';
import type { Candidates } from './candidates.js';
import { chooseAmount, isMoneyText } from './choose-amount.js';
import { chooseTime, isDate } from './choose-time.js';
import * as usual from './usual-names.js';

const CARD_KIND =
  /^(?:visa|master ?card|mc|amex|american express|discover|maestro|jcb|unionpay|debit|credit|prepaid|yes|no|true|false)$/i;
/** Such as a Swiss account's 123456.01. */
const DOTTED_ID = /^\d{6,}\.\d\d$/;

interface ChosenColumns {
  readonly roles: Roles;
  /** True if the amount's column was chosen by its values alone, and not by its name. */
  readonly isAmountByValues: boolean;
}

function chooseAccount(columns: Candidates): string[] {
  const { hasHeader } = columns.sample.layout;
  const isScalar = (name: string): boolean => columns.holds(name, (text) => !/^[[{]/.test(text));
  const isNoId = (text: string): boolean =>
    (isMoneyText(text) && !DOTTED_ID.test(text)) ||
    CARD_KIND.test(text) ||
    (/[-/:]/.test(text) && /\d{4}/.test(text) && isDate(text));
  const hasOwn = columns.free.some(usual.isOwnAccountName);
  const rank = (name: string): usual.Rank => {
    if (hasOwn && usual.isBankAccountName(name)) return usual.NO_RANK;
    const byName = usual.accountRank(name);
    return byName > 0 && byName < usual.NO_RANK && columns.holds(name, isNoId) ? usual.NO_RANK : byName;
  };
  const found = hasHeader ? columns.best(rank, isScalar) : columns.free.filter(isScalar);
  // With no name to go by, a lone column of prose is a description.
  const isGuess =
    !hasHeader &&
    (found.length > 1 || found.some((name) => columns.holds(name, (text) => /\p{L} /u.test(text))));
  const repeats = (name: string): boolean => new Set(columns.all(name)).size < columns.sample.rowCount;
  const ids = columns.free.filter(
    (name) =>
      columns.holds(
        name,
        (text) => /^[\w*-]*\d{4}[\w* -]*$|^\S+@\S+$/.test(text) && !isNoId(text) && !isDate(text),
      ) &&
      repeats(name) &&
      !usual.isCounterpartyName(name) &&
      !columns.all(name).includes(''),
  );
  const otherwise = ', or pass --account none if all rows are of one account';
  const account = columns.only(isGuess ? [] : found, 'account', [...ids, 'none'], otherwise);
  return account === undefined || !columns.free.includes(account) ? [] : [account];
}

function chooseLabel(columns: Candidates, { fraudValues }: ReadOptions): string | undefined {
  const isLabel = (text: string): boolean => readLabel(text) !== undefined;
  const fits = (name: string): boolean =>
    columns.holds(name, isLabel) && (usual.labelRank(name) <= 1 || columns.filled(name).every(isLabel));
  const mayBe = (name: string): boolean =>
    fits(name) ||
    fraudValues !== undefined ||
    (columns.filled(name).length === 0 && usual.labelRank(name) <= 1);
  const found = columns.best((name) => (mayBe(name) ? usual.labelRank(name) : usual.NO_RANK), mayBe);
  return found.length === 1 ? found[0] : undefined;
}

/** Picks the columns that the user did not name, by their names and their values. Doubts become the needs of `columns`. */
export function chooseColumns(columns: Candidates, options: ReadOptions): ChosenColumns {
  const account = options.account === 'none' ? [] : columns.named('--account', options.account, true);
  const givenTime = columns.named('--time', options.time, true);
  const givenAmount = columns.named('--amount', options.amount);
  const credit = columns.named('--credit', options.credit)?.[0];
  const label = columns.named('--label', options.label)?.[0];

  const time = givenTime ?? chooseTime(columns, options);
  columns.take(...time);
  const { isByValues = false, ...money } =
    givenAmount === undefined ? chooseAmount(columns, credit) : { amount: givenAmount[0] ?? '', credit };
  columns.take(money.amount, money.credit);
  return {
    roles: {
      account: account ?? chooseAccount(columns),
      time: options.ignoreTimes ? [] : time,
      ...money,
      label: label ?? chooseLabel(columns, options),
    },
    isAmountByValues: isByValues,
  };
}
