/** A row's amount as the local reader makes it, from the number, its currency and its sign. */
import { IRREGULAR_MINOR_DIGITS, USUAL_MINOR_DIGITS } from '../../formats/values/currencies.js';
import { type Side, wordsFor } from '../../formats/values/sign-words.js';
import { folded } from '../../formats/values/words.js';
import type { RowForm } from '../job.js';
import { type Names, text } from './quoting.js';
import { readNumber } from './reading.js';
import { firstCase } from './statement.js';

const SIDES: readonly Side[] = ['debit', 'credit', 'neither'];

function among(value: string, texts: readonly string[]): string {
  return `${value} IN (${texts.map(text).join(', ')})`;
}

function inMajorUnits(
  number: string,
  { currency, minorDigits = USUAL_MINOR_DIGITS }: RowForm,
  names: Names,
): string {
  // Decimals move the point exactly.
  const shifted = (digits: number): string =>
    `CAST(TRY_CAST(${number} AS DECIMAL(30, 8)) * ${(10 ** -digits).toFixed(digits)} AS DOUBLE)`;
  if (currency === undefined) return shifted(minorDigits);
  const cases = [...new Set(IRREGULAR_MINOR_DIGITS.values())].map((digits) => {
    const codes = [...IRREGULAR_MINOR_DIGITS].flatMap(([code, own]) => (own === digits ? code : []));
    return [among(`UPPER(${names.of('cell', currency)})`, codes), shifted(digits)] as const;
  });
  return firstCase(cases, shifted(minorDigits));
}

/** The column that has `foldedSign`. */
export const SIGN_WORD = 'sign_word';

/** Once the credits' words are named, any other is a debit's. */
function wordsOf({ creditWords }: RowForm, side: Side): string[] {
  if (creditWords !== undefined) return side === 'credit' ? creditWords.map(fold) : [];
  return [...new Set(wordsFor(side).map((word) => fold(word).replaceAll('_', ' ')))];
}

/** As `folded`, but a syllable of Hangul stays one character, as it is in a record. */
function fold(word: string): string {
  return folded(word).normalize('NFC');
}

/** In lower case and without accents. SQL cannot take a letter apart, so those that could be in a word are listed. */
export function foldedSign(cell: string, form: RowForm): string {
  const letters = new Set(SIDES.flatMap((side) => wordsOf(form, side)).join(''));
  const variants = Array.from({ length: 0x10000 - 0x80 }, (_, index) =>
    String.fromCharCode(0x80 + index),
  ).filter((sign) => sign === sign.toLowerCase() && fold(sign) !== sign && letters.has(fold(sign)));
  const plain = `REGEXP_REPLACE(LOWER(COALESCE(${cell}, '')), '\\p{M}', '')`;
  const word = `TRANSLATE(${plain},\n  ${text(variants.join(''))},\n  ${text(variants.map(fold).join(''))})`;
  return form.creditWords ? word : `REPLACE(REGEXP_REPLACE(${word}, '\\.$', ''), '_', ' ')`;
}

/** Null for a word that is not known, which rejects the row. */
function signed(amount: string, form: RowForm): string {
  const { creditWords, takesSize } = form;
  const is = (side: Side): string => among(SIGN_WORD, wordsOf(form, side));
  const [debit, credit] = [
    takesSize?.debit ? `ABS(${amount})` : amount,
    takesSize?.credit === false ? amount : `ABS(${amount})`,
  ];
  if (creditWords !== undefined) {
    return firstCase(
      [
        [is('credit'), `0e0 - ${credit}`],
        [`${SIGN_WORD} = ''`, amount],
      ],
      debit,
    );
  }
  return firstCase([
    [is('credit'), `0e0 - ${credit}`],
    [is('debit'), debit],
    [`${SIGN_WORD} = '' OR ${is('neither')} OR ${amount} = 0`, amount],
  ]);
}

export function amountOf(form: RowForm, names: Names): string {
  const number = readNumber(names.of('cell', form.amount));
  const units = form.cents ? inMajorUnits(number, form, names) : number;
  if (form.sign !== undefined) return signed(units, form);
  return form.negatives === 'spend' ? `0e0 - ${units}` : units;
}
