import type { DecimalMark } from '../options.js';
import { plainText } from './plain-text.js';

/** What an amount is worth under each decimal mark; NaN where it cannot be read so. */
interface AmountReadings extends Record<DecimalMark, number> {
  readonly currency: string;
}

const AMOUNT = /^(\D*?)([.,]?\d(?:[\d.,' ]*\d)?(?:[.,]-(?=\s|$)|\.(?!\d))?)(?:[eE]([+-]?\d{1,3}))?(\D*)$/;
/**
 * Finds a debit or credit mark in an amount whose digits have been replaced by a line break. `S` and `H` are the
 * German Soll and Haben.
 */
const SIDE = /\((?:[CcDd][Rr]|D[Bb])\)|(?<![\p{L}])(?:[CcDd][Rr]|D[Bb])\.?(?![\p{L}])|(?<=\n.* )[CDSH]$/u;
const MAX_AMOUNT_LENGTH = 100;
const CURRENCY_MARK =
  /^(?:[A-Z]{0,3} ?\p{Sc}|(?:kr|s?fr|rs|rp|rm|zł|kč|ft|lei|лв|руб|р|грн|tl|đ|บาท|euros?|r)\.?|円|元|원)$/iu;
const GROUPED: Record<DecimalMark, RegExp> = {
  // The second form is the Indian one: 1,20,000.
  '.': /^(\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*|-))?$/,
  ',': /^(\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\2\d{3})*)(?:,(\d+|-))?$/,
};

let currencyCodes: ReadonlySet<string> | undefined;

function isCurrency(mark: string): boolean {
  // An amount in cents would be read a hundred times too large.
  if (mark.includes('¢')) return false;
  if (CURRENCY_MARK.test(mark)) return true;
  currencyCodes ??= new Set(Intl.supportedValuesOf('currency'));
  const code = mark.replace(/ ?\p{Sc} ?/u, '');
  // In mixed case, three letters are more likely a word than a currency.
  return currencyCodes.has(code) || /^(?:usd|eur|gbp|chf)$/i.test(code);
}

function magnitude(digits: string, mark: DecimalMark, exponent: string): number {
  const match = GROUPED[mark].exec(digits);
  if (!match) return Number.NaN;
  const value = Number(`${match[1].replace(/\D/g, '') || 0}.${match[3]?.replace('-', '') || 0}e${exponent}`);
  return Number.isFinite(value) ? value : Number.NaN;
}

/** Undefined if the text is no amount under either mark. A credit (`CR`) is negative. */
export function readAmountText(original: string): AmountReadings | undefined {
  if (original.length > MAX_AMOUNT_LENGTH) return undefined;
  // A triangle is the minus of Japanese accounts. The point of "Fr.50" belongs to the currency.
  const match = AMOUNT.exec(
    plainText(original)
      .replace(/^[△▲]/, '-')
      .replace(/\b(s?fr|kr|rs|rp)\.(?=\d)/i, '$1 '),
  );
  if (!match) return undefined;
  const [, before, digits, exponent = '0', after] = match;
  const around = `${before}\n${after}`.replace(SIDE, ' ');
  const side = SIDE.exec(`${before}\n${after}`)?.[0].trim();
  const signs = around.replace(/[^-+()\n]/g, '');
  if (!/^(?:[-+]?\n|\n[-+]|\(\n\))$/.test(signs) || (side && signs !== '\n')) return undefined;
  const marks = around
    .split(/[-+()\n]/)
    .map((mark) => mark.trim())
    .filter((mark) => mark !== '');
  if (marks.length > 2 || !marks.every(isCurrency)) return undefined;
  const sign = /^\(?[ch]/i.test(side ?? '') || /[-(]/.test(signs) ? -1 : 1;
  const point = sign * magnitude(digits, '.', exponent);
  const comma = sign * magnitude(digits, ',', exponent);
  if (Number.isNaN(point) && Number.isNaN(comma)) return undefined;
  return { '.': point, ',': comma, currency: marks.join(' ') };
}

/** The one mark under which the amount can be read, `either` if it matters not, `both` if it is ambiguous. */
export function decimalEvidence(readings: AmountReadings): DecimalMark | 'either' | 'both' {
  if (Number.isNaN(readings[','])) return '.';
  if (Number.isNaN(readings['.'])) return ',';
  return readings['.'] === readings[','] ? 'either' : 'both';
}
