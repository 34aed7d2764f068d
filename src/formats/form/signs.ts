/** Which rows are credits, where the amounts themselves do not say so. */

import { UserError } from '../../model/errors.js';
import { listOf, quote, shellWord } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import type { Roles, UsualSign, ValueForms } from '../plan.js';
import { sideIn } from '../rows/row-amount.js';
import { type Side, sideOfWord } from '../values/sign-words.js';
import { folded } from '../values/words.js';
import type { Candidates } from './candidates.js';
import { roughAmount } from './choose-amount.js';
import { isCardKindName, isSignName, sidesInName } from './usual-names.js';

const MOST_LISTED_WORDS = 8;

interface SignChoice extends Pick<Roles, 'sign'>, Pick<ValueForms, 'usualSigns' | 'creditWords'> {
  readonly notice?: string;
  readonly warning?: string;
}

function usualSign(texts: readonly string[]): UsualSign {
  const signs = texts.map((text) => Math.sign(roughAmount(text))).filter(Boolean);
  return signs.length === 0 ? 0 : signs.reduce((sum, sign) => sum + sign) < 0 ? -1 : 1;
}

/** The column's words on the rows that have an amount. */
function wordsOf(columns: Candidates, name: string, amount: string): string[] {
  const amounts = columns.all(amount);
  return [...new Set(columns.all(name).filter((word, row) => word !== '' && /[1-9]/.test(amounts[row])))];
}

function listed(words: readonly string[]): string {
  return listOf(words.slice(0, MOST_LISTED_WORDS).map(quote), 'and');
}

/** The credits' words, if the column cuts short the two in its name: `T` and `J` under `Terhelés/Jóváírás`. */
function creditsByName(name: string, words: readonly string[]): string[] | undefined {
  const sides = sidesInName(name);
  if (sides === undefined || words.every((word) => sideOfWord(word) !== undefined)) return undefined;
  const isShortFor = (side: 'debit' | 'credit', word: string): boolean =>
    sides[side].startsWith(folded(word));
  if (!words.every((word) => isShortFor('debit', word) !== isShortFor('credit', word))) return undefined;
  const credits = words.filter((word) => isShortFor('credit', word));
  // The first rows may hold no credit, so its word is taken to be cut as short as the debits'.
  return credits.length > 0 ? credits : [sides.credit.slice(0, words[0].length)];
}

/** Credits are the fewer rows in most exports, so of words that are not known the rarest is the likeliest. */
function rarestFirst(columns: Candidates, name: string, words: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const word of columns.all(name)) counts.set(word, (counts.get(word) ?? 0) + 1);
  return words.toSorted((a, b) => (counts.get(a) ?? 0) - (counts.get(b) ?? 0));
}

function givenSign(columns: Candidates, amount: string, given: string): SignChoice {
  const cut = columns.sample.layout.columns.includes(given) ? -1 : given.indexOf('=');
  const [sign] = columns.named('--sign', cut < 0 ? given : given.slice(0, cut)) ?? [];
  if (sign === undefined) return {};
  const words = wordsOf(columns, sign, amount);
  const creditWords =
    cut < 0
      ? creditsByName(sign, words)
      : given
          .slice(cut + 1)
          .split(',')
          .map((word) => word.trim());
  const unknown = words.filter((word) => sideIn(word, creditWords) === undefined);
  if (unknown.length > 0) {
    const credits = words.filter((word) => sideOfWord(word) === 'credit');
    const option = `${sign}=${credits.join(',') || rarestFirst(columns, sign, unknown)[0]}`;
    columns.needs.push({
      problem: `${quote(sign)} holds ${listed(unknown)}, and it is not known which are credits; name the credits' words, as in --sign ${shellWord(option)}`,
      args: ['--sign', option],
    });
  }
  const marks = columns.all(sign);
  const usualOn = (side: Side): UsualSign =>
    usualSign(columns.all(amount).filter((_, row) => sideIn(marks[row], creditWords) === side));
  const hasNoCredit = creditWords !== undefined && words.length > 1 && usualOn('credit') === 0;
  return {
    sign,
    creditWords,
    usualSigns: { debit: usualOn('debit'), credit: usualOn('credit') },
    warning: hasNoCredit
      ? `none of the first rows is a credit by --sign ${shellWord(given)}; they hold ${listed(words)}`
      : undefined,
  };
}

/** A column is applied unasked only if its name and its values leave no doubt. Any other likely one is named. */
function foundSign(columns: Candidates, amount: string, { comparedTexts = [] }: ReadOptions): SignChoice {
  if (columns.all(amount).some((text) => roughAmount(text) < 0)) return {};
  const found = columns.free
    .filter(
      (name) =>
        isSignName(name) ||
        (!isCardKindName(name) && columns.holds(name, (word) => sideOfWord(word) !== undefined)),
    )
    .map((name) => {
      const words = wordsOf(columns, name, amount);
      const creditWords = creditsByName(name, words);
      const on = (side: Side | undefined): string[] =>
        words.filter((word) => sideIn(word, creditWords) === side);
      return { name, words, creditWords, debits: on('debit'), credits: on('credit'), unknown: on(undefined) };
    });
  const certain = found.filter(
    ({ name, debits, unknown }) => isSignName(name) && debits.length > 0 && unknown.length === 0,
  );
  if (certain.length === 1) {
    const [{ name, words, creditWords }] = certain;
    const isHandled = comparedTexts.some(
      (text) => words.includes(text) || (text.length > 1 && sideOfWord(text) === 'credit'),
    );
    if (isHandled)
      return {
        notice: `credits stay positive, since the rules tell them apart by their words; --sign ${shellWord(name)} makes them negative`,
      };
    const notice = `${quote(name)} tells credits from debits, so credits are negative; --sign none leaves them as they are`;
    return { sign: name, creditWords, usualSigns: { debit: 1, credit: 0 }, notice };
  }
  const likely = found.find(({ name, words, debits, credits }) =>
    isSignName(name)
      ? credits.length > 0 ||
        columns.sample.rowCount === 0 ||
        (words.length > 1 && words.length <= MOST_LISTED_WORDS)
      : debits.length > 0 && credits.length > 0,
  );
  if (likely === undefined || likely.words.some((word) => comparedTexts.includes(word))) return {};
  const { name, credits, unknown } = likely;
  if (credits.length === 0 && unknown.length > 1) {
    const ways = rarestFirst(columns, name, unknown).map((word) => `--sign ${shellWord(`${name}=${word}`)}`);
    return {
      warning: `${quote(name)} seems to mark credits, which count as spending, but its words are not known; name the one for credits with ${listOf(ways, 'or')}, or pass --sign none`,
    };
  }
  const option = unknown.length === 0 ? name : `${name}=${credits.join(',') || unknown[0]}`;
  return {
    warning: `${quote(name)} seems to mark credits, which count as spending; pass --sign ${shellWord(option)} to make them negative, or --sign none`,
  };
}

export function chooseSign(columns: Candidates, { amount, credit }: Roles, options: ReadOptions): SignChoice {
  const given = options.sign === 'none' ? undefined : options.sign;
  if (credit !== undefined) {
    if (given !== undefined)
      throw new UserError(
        `--sign is for one column of amounts, but the credits are in ${quote(credit)}; leave it out`,
      );
    return { usualSigns: { debit: usualSign(columns.all(amount)), credit: usualSign(columns.all(credit)) } };
  }
  if (given !== undefined) return givenSign(columns, amount, given);
  return options.sign === 'none' || options.negatives === 'spend' ? {} : foundSign(columns, amount, options);
}
