/**
 * Arithmetic as the local engine does it: the result on paper where that is money, which has six decimals at most,
 * and otherwise that of doubles. Flink casts a DOUBLE to the shortest decimal that reads as it, so 0.1 is a tenth.
 * SQL cannot name a value inside an expression, so patterns on a decimal's text do the tests that would repeat it.
 */
import type { Expression } from '../../language/tree.js';
import { double, text } from './quoting.js';

type Arithmetic = Extract<Expression, { type: 'arithmetic' }>;

/** Each lets a sum or a product of two fit in 38 digits. */
const TERM_PLACES = 22;
const FACTOR_PLACES = 14;
const MONEY_PLACES = 6;

/** Not zero, and with few decimals or with digits under 2^51. A third takes more, and stands for no decimal. */
const SHORT_DECIMAL = String.raw`^(?=.*[1-9])-?(?:\d+\.\d{6}|[0.]*+(?:1\.?|2\.?(?=[01]|2\.?[0-4]))?(?:\d\.?){1,15})0*$`;
/** Its digits also stay under 2^53. */
const MONEY = String.raw`^(?=-?(?:[1-8]\.?)?(?:\d\.?){1,15}0*$)-?\d+\.\d{6}(?=0*$)`;
/** The millionths of a product of two factors, if it has no more decimals and is under a billion. */
const PRODUCT_MICROS = String.raw`^-?\d{1,15}(?=0{${2 * FACTOR_PLACES - MONEY_PLACES}}$)`;

/** `left` and `right` are the SQL of the node's operands. */
export function arithmetic(node: Arithmetic, left: string, right: string): string {
  const { operator } = node;
  const plain = inDoubles(node, left, right);
  if (operator === '/' || isWhole(node)) return plain;
  if (operator === '*') {
    const micros = partOf(`${factor(node.left, left)}\n  * ${factor(node.right, right)}`, PRODUCT_MICROS);
    return `COALESCE(CAST(${micros} AS DOUBLE) / 1e6,\n  ${plain})`;
  }
  const [a, b] = [term(node.left, left), term(node.right, right)];
  const exact = operator === '%' ? `MOD(${a},\n  ${b})` : `${a}\n  ${operator} ${b}`;
  return `COALESCE(CAST(${partOf(exact, MONEY)} AS DOUBLE),\n  ${plain})`;
}

/** Doubles are exact for these already. */
function isWhole(node: Expression): boolean {
  switch (node.type) {
    case 'literal':
    case 'param':
      return Number.isInteger(node.value);
    case 'field':
      return node.name !== 'amount';
    case 'calendar':
      return true;
    case 'convert':
      return node.operand.kind === 'truth';
    case 'negate':
    case 'step':
      return isWhole(node.operand);
    case 'arithmetic':
      return node.operator !== '/' && isWhole(node.left) && isWhole(node.right);
    case 'call':
      return ['floor', 'ceil', 'length', 'time'].includes(node.name);
    default:
      return false;
  }
}

function partOf(decimal: string, pattern: string): string {
  return `REGEXP_SUBSTR(CAST(${decimal} AS STRING), ${text(pattern)})`;
}

/** The digits of a constant that is plainly a short decimal, which spares the tests. */
function shortConstant(node: Expression): string | undefined {
  const digits = 'value' in node && node.value ? String(node.value) : '';
  return /^-?\d{1,9}(?:\.\d{1,6})?$/.test(digits) ? digits : undefined;
}

function term(node: Expression, number: string): string {
  const type = `DECIMAL(37, ${TERM_PLACES})`;
  const short = shortConstant(node) ?? partOf(`TRY_CAST(${number} AS ${type})`, SHORT_DECIMAL);
  return `CAST(${short} AS ${type})`;
}

/** A factor without its decimal point, since Flink rounds a product of decimals but not one of whole numbers. */
function factor(node: Expression, number: string): string {
  const constant = shortConstant(node);
  if (constant !== undefined) {
    const [whole, fraction = ''] = constant.split('.');
    return `CAST('${whole}${fraction.padEnd(FACTOR_PLACES, '0')}' AS DECIMAL(38, 0))`;
  }
  const pattern = String.raw`^-?\d+\.\d{${FACTOR_PLACES}}(?=0*$)`;
  const digits = partOf(`TRY_CAST(${number} AS DECIMAL(38, ${TERM_PLACES}))`, pattern);
  return `CAST(REPLACE(${digits}, '.', '') AS DECIMAL(38, 0))`;
}

function inDoubles({ operator, right: divisor }: Arithmetic, left: string, right: string): string {
  const constant = 'value' in divisor ? divisor.value : null;
  const nonZero = constant ? right : `NULLIF(${right}, 0e0)`;
  if (operator === '/') return `(${left} / ${nonZero})`;
  if (operator !== '%') return `(${left} ${operator} ${right})`;

  // Flink's MOD takes no DOUBLE.
  const times = `CAST(CAST(${left} / ${nonZero} AS BIGINT) AS DOUBLE)`;
  if (Number.isInteger(constant)) return `(${left} - ${times} * ${right})`;
  // In two halves, whose products are exact. The quotient may have been rounded up to a whole number.
  const upper =
    typeof constant === 'number' ? double(Math.fround(constant)) : `CAST(CAST(${right} AS FLOAT) AS DOUBLE)`;
  const rest = `(${left} - ${times} * ${upper} - ${times} * (${right} - ${upper}))`;
  return `(${rest}\n  + CASE WHEN ${rest} * ${left} < 0e0 THEN SIGN(${left}) * ABS(${right}) ELSE 0e0 END)`;
}
