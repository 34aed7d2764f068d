/** The functions and operators that give null for any null operand, and so never meet one here. */
import {
  type ArithmeticOperator,
  type ComparisonOperator,
  EARTH_RADIUS_KM,
  type FunctionName,
  type Value,
} from '../../language/tree.js';
import { roundDecimal } from '../../language/values.js';

export type Operation = (...operands: never[]) => Value;

export function finite(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

export const OPERATORS: Readonly<Record<ArithmeticOperator | ComparisonOperator, Operation>> = {
  '+': (a: number, b: number) => finite(a + b),
  '-': (a: number, b: number) => finite(a - b),
  '*': (a: number, b: number) => finite(a * b),
  '/': (a: number, b: number) => finite(a / b),
  '%': (a: number, b: number) => finite(a % b),
  '=': (a: Value, b: Value) => a === b,
  '!=': (a: Value, b: Value) => a !== b,
  '<': (a: number, b: number) => a < b,
  '<=': (a: number, b: number) => a <= b,
  '>': (a: number, b: number) => a > b,
  '>=': (a: number, b: number) => a >= b,
};

export const FUNCTIONS: Readonly<Record<Exclude<FunctionName, 'coalesce' | 'if' | 'time'>, Operation>> = {
  abs: Math.abs,
  round: (value: number, digits: number) => finite(roundDecimal(value, digits)),
  least: (...values: number[]) => values.reduce((a, b) => Math.min(a, b)),
  greatest: (...values: number[]) => values.reduce((a, b) => Math.max(a, b)),
  lower: (text: string) => text.toLowerCase(),
  contains: (text: string, part: string) => text.includes(part),
  starts_with: (text: string, part: string) => text.startsWith(part),
  ends_with: (text: string, part: string) => text.endsWith(part),
  left: (text: string, count: number) => (count >= 1 ? sliceCodePoints(text, 0, count) : null),
  right: (text: string, count: number) => (count >= 1 ? sliceCodePoints(text, -count) : null),
  split_part: (text: string, separator: string, part: number) =>
    (separator === '' ? [text] : text.split(separator))[Math.trunc(part) - 1] || null,
  distance_km: distanceKm,
};

function sliceCodePoints(text: string, start: number, end?: number): string | null {
  return (
    (/[\ud800-\udbff]/.test(text) ? [...text].slice(start, end).join('') : text.slice(start, end)) || null
  );
}

function distanceKm(lat1: number, lon1: number, lat2: number, lon2: number): number | null {
  const radian = Math.PI / 180;
  const haversine =
    Math.sin(((lat2 - lat1) * radian) / 2) ** 2 +
    Math.cos(lat1 * radian) * Math.cos(lat2 * radian) * Math.sin(((lon2 - lon1) * radian) / 2) ** 2;
  return finite(2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(1, haversine))));
}
