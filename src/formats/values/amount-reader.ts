import { quote } from '../../model/text.js';
import type { ValueForms } from '../plan.js';
import * as ascii from '../records/ascii.js';
import { decimalEvidence, readAmountText } from './amount-text.js';
import { Unreadable } from './unreadable.js';

const { DOT, MINUS, ZERO } = ascii;
const MOST_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MOST_EXACT_DIGITS + 5 }, (_, power) =>
  Number(`1e${power}`),
);

export const AMBIGUOUS_AMOUNT_ADVICE = 'pass --decimal . (as in 1,200.50) or --decimal , (as in 1.200,50)';

/** Reads one input's amounts: plain numbers straight from the bytes, any other as text. */
export class AmountReader {
  private readonly markByte: number;
  /** How many of the amount's last digits are decimals, though no mark says so. */
  shift: number;

  constructor(private readonly forms: Pick<ValueForms, 'decimal' | 'cents'>) {
    this.markByte = forms.decimal.length === 1 ? forms.decimal.charCodeAt(0) : -1;
    this.shift = forms.cents ? 2 : 0;
  }

  /** False leaves the value to `read`. A bare JSON number has a point, whatever texts have. */
  readBytes(
    bytes: Uint8Array,
    start: number,
    end: number,
    isBare: boolean,
    into: Float64Array,
    row: number,
  ): boolean {
    const first = bytes[start] === MINUS ? start + 1 : start;
    if (first >= end || end - first > MOST_EXACT_DIGITS) return false;
    let digits = 0;
    let decimals = 0;
    for (let index = first; index < end; index++) {
      const digit = bytes[index] - ZERO;
      if (digit >>> 0 <= 9) digits = digits * 10 + digit;
      else if (decimals === 0 && bytes[index] === (isBare ? DOT : this.markByte) && index + 1 < end) {
        decimals = end - index - 1;
      } else return false;
    }
    // Both numbers are exact, so their quotient is the nearest double.
    into[row] = (first === start ? digits : 0 - digits) / POWERS_OF_TEN[decimals + this.shift];
    return true;
  }

  read(text: string, isBare: boolean): number | Unreadable {
    if (text === '')
      return new Unreadable('the amount is empty; fill it in, or name another column with --amount');
    const readings = readAmountText(text);
    if (readings === undefined) {
      return new Unreadable(`cannot read the amount ${quote(text)}; write it like 12.50, or check --amount`);
    }
    const decimal = isBare || decimalEvidence(readings) === 'either' ? '.' : this.forms.decimal;
    if (decimal === 'open' || decimal === 'unknown') {
      return new Unreadable(
        `nothing shows what the decimal mark is in amounts like ${quote(text)}; ${AMBIGUOUS_AMOUNT_ADVICE}`,
        decimal === 'open' ? { question: 'decimal', value: text } : undefined,
      );
    }
    const amount = readings[decimal] + 0;
    if (Number.isNaN(amount)) {
      const mark = decimal === '.' ? 'point' : 'comma';
      return new Unreadable(
        `${quote(text)} is no amount with a decimal ${mark}; correct it, or check --decimal`,
      );
    }
    if (this.shift === 0) return amount;
    const [mantissa, exponent] = amount.toExponential().split('e');
    return Number(`${mantissa}e${Number(exponent) - this.shift}`);
  }
}
