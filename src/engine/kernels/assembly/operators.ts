// One loop for each operator: each export is `loop` with its operator compiled in. An operator with one operand
// ignores `b`. Null is NaN, which arithmetic passes on by itself. True is 1 and false is 0.
import { choose, doubleAt, finite, intAt, isNull, isSame, NULL, setDouble } from './cells';
import { moneyProduct, moneyRemainder, moneySum } from './money';

enum Operator {
  Add,
  Subtract,
  Multiply,
  Divide,
  Remainder,
  Least,
  Greatest,
  Less,
  LessOrEqual,
  Equal,
  NotEqual,
  NullIf,
  Copy,
  Not,
  Negate,
  Abs,
  Floor,
  Ceil,
  Sqrt,
  IsNotNull,
}

/** Adding the operands times 0 makes it null with them. */
function truthOf(holds: bool, a: f64, b: f64): f64 {
  return choose(holds, 1, 0) + (a * 0 + b * 0);
}

function apply(operator: Operator, a: f64, b: f64): f64 {
  if (operator === Operator.Add) return finite(moneySum(a, b));
  if (operator === Operator.Subtract) return finite(moneySum(a, -b));
  if (operator === Operator.Multiply) return finite(moneyProduct(a, b));
  if (operator === Operator.Divide) return finite(a / b);
  if (operator === Operator.Remainder) return moneyRemainder(a, b);
  if (operator === Operator.Least) return min(a, b);
  if (operator === Operator.Greatest) return max(a, b);
  if (operator === Operator.Less) return truthOf(a < b, a, b);
  if (operator === Operator.LessOrEqual) return truthOf(a <= b, a, b);
  if (operator === Operator.Equal) return truthOf(i32(a <= b) + i32(a >= b) === 2, a, b);
  if (operator === Operator.NotEqual) return truthOf(i32(a < b) + i32(a > b) === 1, a, b);
  if (operator === Operator.NullIf) return choose(isSame(a, b), NULL, a);
  if (operator === Operator.Not) return 1 - a;
  if (operator === Operator.Negate) return 0 - a;
  if (operator === Operator.Abs) return abs(a);
  if (operator === Operator.Floor) return floor(a);
  // Adding 0 turns -0 into 0.
  if (operator === Operator.Ceil) return ceil(a) + 0;
  if (operator === Operator.Sqrt) return sqrt(a);
  return operator === Operator.IsNotNull ? choose(isNull(a), 0, 1) : a;
}

function loop(operator: Operator, rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  for (let at = 0; at < size; at++) {
    const row = intAt(rows, at);
    setDouble(out, row, apply(operator, doubleAt(a, row), doubleAt(b, row)));
  }
}

export function add(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Add, rows, size, a, b, out);
}

export function subtract(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Subtract, rows, size, a, b, out);
}

export function multiply(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Multiply, rows, size, a, b, out);
}

export function divide(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Divide, rows, size, a, b, out);
}

export function remainder(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Remainder, rows, size, a, b, out);
}

export function least(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Least, rows, size, a, b, out);
}

export function greatest(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Greatest, rows, size, a, b, out);
}

export function less(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Less, rows, size, a, b, out);
}

export function lessOrEqual(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.LessOrEqual, rows, size, a, b, out);
}

export function equal(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Equal, rows, size, a, b, out);
}

export function notEqual(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.NotEqual, rows, size, a, b, out);
}

export function nullIf(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.NullIf, rows, size, a, b, out);
}

export function copy(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Copy, rows, size, a, b, out);
}

export function not(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Not, rows, size, a, b, out);
}

export function negate(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Negate, rows, size, a, b, out);
}

export function absolute(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Abs, rows, size, a, b, out);
}

export function roundDown(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Floor, rows, size, a, b, out);
}

export function roundUp(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Ceil, rows, size, a, b, out);
}

export function squareRoot(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.Sqrt, rows, size, a, b, out);
}

export function isNotNull(rows: usize, size: i32, a: usize, b: usize, out: usize): void {
  loop(Operator.IsNotNull, rows, size, a, b, out);
}
