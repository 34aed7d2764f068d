/** A row's amount as the local reader makes it, from the number, its currency and its sign. */
import { IRREGULAR_MINOR_DIGITS, USUAL_MINOR_DIGITS } from '../../formats/values/currencies.js';
import { type Side, wordsFor } from '../../formats/values/sign-words.js';
import type { RowForm } from '../job.js';
import { type Names, text } from './quoting.js';
import { readNumber } from './reading.js';
import { firstCase } from './statement.js';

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

/** Null for a word that is not known, which rejects the row. */
function signed(amount: string, sign: string, { creditWords, takesSize }: RowForm, names: Names): string {
  const word = `LOWER(COALESCE(${names.of('cell', sign)}, ''))`;
  const is = (side: Side): string => among(word, wordsFor(side));
  const [debit, credit] = [
    takesSize?.debit ? `ABS(${amount})` : amount,
    takesSize?.credit === false ? amount : `ABS(${amount})`,
  ];
  if (creditWords !== undefined) {
    const isCredit = among(
      word,
      creditWords.map((each) => each.toLowerCase()),
    );
    return firstCase(
      [
        [isCredit, `0e0 - ${credit}`],
        [`${word} = ''`, amount],
      ],
      debit,
    );
  }
  return firstCase([
    [is('credit'), `0e0 - ${credit}`],
    [is('debit'), debit],
    [`${word} = '' OR ${is('neither')} OR ${amount} = 0`, amount],
  ]);
}

export function amountOf(form: RowForm, names: Names): string {
  const number = readNumber(names.of('cell', form.amount));
  const units = form.cents ? inMajorUnits(number, form, names) : number;
  if (form.sign !== undefined) return signed(units, form.sign, form, names);
  return form.negatives === 'spend' ? `0e0 - ${units}` : units;
}
