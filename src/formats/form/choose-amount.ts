import { quote, shellWord } from '../../model/text.js';
import type { Roles } from '../plan.js';
import { isAmountLike } from '../rows/stray-lines.js';
import { readAmountText } from '../values/amount-text.js';
import { sideOfWord } from '../values/sign-words.js';
import type { Candidates } from './candidates.js';
import { nameWords } from './header-names.js';
import { amountRank, isBeforeOrAfterFees, isOtherMoney, NO_RANK, sideOf, WEAK_RANK } from './usual-names.js';

/** A column that has an amount in fewer of the rows is not believed if another has one in nearly all. */
const FEW_ROWS = 0.5;
const NEARLY_ALL_ROWS = 0.9;
const CENTS_OR_CURRENCY = /\d[.,]\d\d(?![\d.,])|\p{Sc}/u;

export function isMoneyText(text: string): boolean {
  return CENTS_OR_CURRENCY.test(text) && isAmountLike(text);
}

/** Near enough to compare columns by, before the decimal mark is known. NaN if it is no amount. */
export function roughAmount(text: string): number {
  const readings = readAmountText(text);
  if (readings === undefined) return Number.NaN;
  return Number.isNaN(readings['.']) ? readings[','] : readings['.'];
}

function shareWithAmount(columns: Candidates, name: string): number {
  const texts = columns.all(name);
  return texts.filter((text) => /[1-9]/.test(text)).length / Math.max(1, texts.length);
}

/** Whether the column moves from row to row, up or down the file, by the amounts that `others` hold between them. */
export function isRunningBalance(columns: Candidates, name: string, others: readonly string[]): boolean {
  const balances = columns.all(name).slice(0, 25).map(roughAmount);
  const steps = balances.slice(1).map((balance, row) => Math.abs(balance - balances[row]));
  const amounts = others.filter((other) => other !== name).map((other) => columns.all(other));
  const fitting = (shift: number): number =>
    steps.filter(
      (step, row) =>
        step > 0 &&
        amounts.some((texts) => Math.abs(step - Math.abs(roughAmount(texts[row + shift]))) < 0.005),
    ).length;
  return Math.max(fitting(0), fitting(1)) > steps.length / 2;
}

/** The columns that hold money in nearly every row, whatever they are called, but for balances and fees. */
export function moneyColumns(columns: Candidates): string[] {
  const money = columns.free.filter((name) => columns.holds(name, isMoneyText));
  return money.filter(
    (name) =>
      (!isOtherMoney(name) || isBeforeOrAfterFees(name)) &&
      shareWithAmount(columns, name) >= FEW_ROWS &&
      !money.some((other) => isRunningBalance(columns, name, [other])),
  );
}

/** Puts the columns that are well named, but hold next to nothing, behind those that hold amounts. */
function checkedByValues(columns: Candidates, found: readonly string[]): readonly string[] {
  const fits = (name: string): boolean => columns.holds(name, isAmountLike);
  const share = (name: string): number => shareWithAmount(columns, name);
  const fullestFirst = found.toSorted((a, b) => share(b) - share(a));
  const rank = amountRank(found[0]);
  // A lone row with no amount may be a card check, so it does not count against the column.
  const isTrusted = rank === 0 || (rank < WEAK_RANK && columns.sample.rowCount < 2);
  if (isTrusted || share(fullestFirst[0]) >= FEW_ROWS) return fullestFirst;
  const isFull = (name: string): boolean => fits(name) && share(name) >= NEARLY_ALL_ROWS;
  const named = columns.best((name) => (isFull(name) ? amountRank(name) : NO_RANK), isFull);
  const isVoid = share(fullestFirst[0]) === 0;
  if (named.length > 0 && isVoid && rank >= WEAK_RANK) return named;
  return [...(named.length > 0 || !isVoid ? named : moneyColumns(columns)), ...fullestFirst];
}

/** Two neighbours of which every row fills one, as debits and credits do. The likelier debit is first. */
function likelySides(columns: Candidates, numbers: readonly string[]): [string, string] | undefined {
  const filledRows = (name: string): boolean[] => columns.all(name).map((text) => /[1-9]/.test(text));
  const pairs = numbers.slice(1).map((name, index): [string, string] => [numbers[index], name]);
  const pair = pairs.find((names) => {
    const [first, second] = names.map(filledRows);
    const either = first.filter((isFilled, row) => isFilled !== second[row]).length;
    return first.includes(true) && second.includes(true) && either >= NEARLY_ALL_ROWS * first.length;
  });
  // A word in the name counts most, then a minus, and then that spending is the commoner.
  const debitScore = (name: string): number => {
    const sides = nameWords(name).map(sideOfWord);
    const byName = Number(sides.includes('debit')) - Number(sides.includes('credit'));
    const isNegative = columns.holds(name, (text) => roughAmount(text) < 0);
    return 4 * byName + 2 * Number(isNegative) + shareWithAmount(columns, name);
  };
  return pair?.sort((a, b) => debitScore(b) - debitScore(a));
}

function countsRows(columns: Candidates, name: string): boolean {
  const numbers = columns.filled(name).map(Number);
  return numbers.length > 1 && numbers.slice(1).every((number, row) => Math.abs(number - numbers[row]) === 1);
}

interface AmountChoice extends Pick<Roles, 'amount' | 'credit'> {
  /** True if the column was chosen by its values alone, and not by its name. */
  readonly isByValues?: boolean;
}

export function chooseAmount(columns: Candidates, givenCredit: string | undefined): AmountChoice {
  const { layout, awaitsTransaction } = columns.sample;
  const fits = (name: string): boolean => columns.holds(name, isAmountLike);
  const side = (wanted: string): string[] =>
    columns.free.filter(
      (name) => sideOf(name) === wanted && (fits(name) || columns.filled(name).length === 0),
    );
  const [debits, credits] = [side('debit'), givenCredit === undefined ? side('credit') : [givenCredit]];
  let found: readonly string[] = columns.best(amountRank, fits);
  const isPlain = givenCredit === undefined && found.some((name) => amountRank(name) < WEAK_RANK);
  if (!isPlain && debits.length === 1 && credits.length <= 1)
    return { amount: debits[0], credit: credits[0] };
  const numbers = columns.free.filter((name) => fits(name) && !isOtherMoney(name));
  const isByValues = found.length === 0 && layout.hasHeader && !awaitsTransaction;
  if (isByValues) found = moneyColumns(columns);
  else if (found.length > 0) found = checkedByValues(columns, found);
  else if (!layout.hasHeader) {
    const written = numbers.filter((name) => columns.filled(name).some((text) => /\D/.test(text)));
    found = written.filter((name) => !written.some((other) => isRunningBalance(columns, name, [other])));
  }
  const isOpen = givenCredit === undefined && (isByValues || found.length !== 1);
  const sides = isOpen ? likelySides(columns, numbers) : undefined;
  const isWhole = (name: string): boolean =>
    !sides?.includes(name) &&
    shareWithAmount(columns, name) >= NEARLY_ALL_ROWS &&
    !isRunningBalance(columns, name, sides ?? []);
  if (sides !== undefined && !found.some(isWhole)) {
    const [amount, credit] = sides;
    const args = ['--amount', amount, '--credit', credit];
    columns.needs.push({
      problem: `each row fills ${quote(amount)} or ${quote(credit)}, like debits and credits; pass ${args.map(shellWord).join(' ')}, or the other way round`,
      args,
    });
    return { amount, credit };
  }
  const guesses = numbers.filter(
    (name) => columns.holds(name, (text) => text.length < 9) && !countsRows(columns, name),
  );
  return { amount: columns.only(found, 'amount', guesses) ?? '', credit: givenCredit, isByValues };
}
