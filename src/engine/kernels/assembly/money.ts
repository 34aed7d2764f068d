// Arithmetic as on paper. A double stands for the shortest decimal that reads as it, so 0.1 is a tenth. Where the
// result of those decimals is money, which is to say that it has six places at most, these functions give the
// double nearest to it. Any other result is the processor's: a third must not be cut to 0.333333.
import { isNull, NULL } from './cells';

const MONEY_PLACES = 6;
const MICROS: f64 = 1e6;
/** Below this, rounding a double times a power of ten finds the decimal's digits for certain: 2 ** 51. */
const SURE_DIGITS: f64 = 2251799813685248;
/** The last power of ten that a double holds exactly. */
const MOST_PLACES = 22;
/** Two such counts can be added in 64 bits. */
const MOST_DIGITS: f64 = 4e18;
/** Above a billion, a product's error may reach half a millionth. */
const MOST_PRODUCT: f64 = 1e9;
/** More than the roundings of two operands and their result can add up to, as a share of the largest: 2 ** -50. */
const ROUNDING: f64 = 8.881784197001252e-16;

function powerOfTen(places: i32): f64 {
  let power: f64 = 1;
  for (let place = 0; place < places; place++) power *= 10;
  return power;
}

/** How many decimal places the value has; -1 for null, or if it takes all the digits of a double, as a third does. */
function placesOf(value: f64): i32 {
  if (!(abs(value) < MOST_DIGITS)) return -1;
  const whole = trunc(value);
  let unit: f64 = 1;
  for (let places = 0; places <= MOST_PLACES; places++) {
    if (abs(value) * unit < SURE_DIGITS) {
      if (nearest(value * unit) / unit === value) return places;
    } else if (places > MONEY_PLACES) break;
    else if (whole + nearest((value - whole) * unit) / unit === value) return places;
    unit *= 10;
  }
  return -1;
}

/** The value without its decimal point. The fraction is scaled apart, so that a large value keeps its last digits. */
function digitsOf(value: f64, places: i32): i64 {
  const unit = powerOfTen(places);
  const whole = trunc(value);
  return shifted(whole as i64, places) + (nearest((value - whole) * unit) as i64);
}

function shifted(digits: i64, places: i32): i64 {
  let result = digits;
  for (let place = 0; place < places; place++) result *= 10;
  return result;
}

function moneyOr(otherwise: f64, digits: i64, places: i32): f64 {
  let rest = digits;
  let left = places;
  for (; left > 0 && rest % 10 === 0; left--) rest /= 10;
  return left <= MONEY_PLACES && abs(rest as f64) < 4 * SURE_DIGITS
    ? (rest as f64) / powerOfTen(left)
    : otherwise;
}

function nearestMoney(value: f64): f64 {
  return nearest(value * MICROS) / MICROS;
}

export function moneySum(a: f64, b: f64): f64 {
  const sum = a + b;
  // Whole numbers, such as times, are exact already. Null leaves here too.
  if (!(abs(a - trunc(a)) + abs(b - trunc(b)) > 0)) return sum;
  const largest = max(abs(a), abs(b));
  if (largest * MICROS < SURE_DIGITS && nearestMoney(a) === a && nearestMoney(b) === b)
    return (nearest(a * MICROS) + nearest(b * MICROS)) / MICROS;
  if (abs(nearestMoney(sum) - sum) > largest * ROUNDING) return sum;

  const placesA = placesOf(a);
  const placesB = placesOf(b);
  const places = max(placesA, placesB);
  if (min(placesA, placesB) < 0 || largest * powerOfTen(places) >= MOST_DIGITS) return sum;
  const digits =
    shifted(digitsOf(a, placesA), places - placesA) + shifted(digitsOf(b, placesB), places - placesB);
  return moneyOr(sum, digits, places);
}

function timesDivisible(digits: i64, factor: i64): i32 {
  let count = 0;
  for (let rest = digits; rest % factor === 0; rest /= factor) count++;
  return count;
}

export function moneyProduct(a: f64, b: f64): f64 {
  const product = a * b;
  const money = nearestMoney(product);
  const error = abs(money - product);
  // A product of 0 leaves here, so neither operand is 0 below.
  if (!(error > 0 && error <= abs(product) * ROUNDING && abs(product) <= MOST_PRODUCT)) return product;

  const placesA = placesOf(a);
  const placesB = placesOf(b);
  if (min(placesA, placesB) < 0) return product;
  const excess = placesA + placesB - MONEY_PLACES;
  if (excess <= 0) return money;
  // The product's digits may not fit in 64 bits. They end in a zero for each pair of a 2 and a 5 among their factors.
  const digitsA = digitsOf(a, placesA);
  const digitsB = digitsOf(b, placesB);
  const twos = timesDivisible(digitsA, 2) + timesDivisible(digitsB, 2);
  const fives = timesDivisible(digitsA, 5) + timesDivisible(digitsB, 5);
  return min(twos, fives) >= excess ? money : product;
}

/** It has the sign of `a`. */
export function moneyRemainder(a: f64, b: f64): f64 {
  if (abs(a) < abs(b)) return a;
  const placesA = placesOf(a);
  const placesB = placesOf(b);
  if (min(placesA, placesB) < 0 || b === 0) return a % b;
  const places = max(placesA, placesB);
  const divisor = shifted(digitsOf(b, placesB), places - placesB);
  // Long division, because `a` with all the places of `b` may not fit in 64 bits.
  let rest = digitsOf(a, placesA) % divisor;
  for (let place = placesA; place < places; place++) rest = (rest * 10) % divisor;
  const money = moneyOr(NULL, rest, places);
  return isNull(money) ? a % b : money;
}
