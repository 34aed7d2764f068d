/**
 * One loop for each operator on numbers. Null is NaN, which arithmetic passes on by itself, so few of the
 * loops need a branch. No text of a rule ever becomes code.
 */
import { type ArithmeticOperator, type ComparisonOperator, EARTH_RADIUS_KM } from '../../language/tree.js';
import { roundDecimal } from '../../language/values.js';
import type { Selection } from './selection.js';

export type UnaryKernel = (selection: Selection, a: Float64Array, out: Float64Array) => void;
export type BinaryKernel = (
  selection: Selection,
  a: Float64Array,
  b: Float64Array,
  out: Float64Array,
) => void;

/** Infinity less itself is NaN, so an overflow or a division by zero gives null. */
export function finite(value: number): number {
  return value + (value - value);
}

/** 0, or NaN if either is null. Adding it to a result makes that null with its operands. */
function nullOfEither(a: number, b: number): number {
  return a * 0 + b * 0;
}

const less: BinaryKernel = ({ rows, size }, a, b, out) => {
  for (let at = 0; at < size; at++) {
    const row = rows[at];
    out[row] = +(a[row] < b[row]) + nullOfEither(a[row], b[row]);
  }
};

const lessOrEqual: BinaryKernel = ({ rows, size }, a, b, out) => {
  for (let at = 0; at < size; at++) {
    const row = rows[at];
    out[row] = +(a[row] <= b[row]) + nullOfEither(a[row], b[row]);
  }
};

const equal: BinaryKernel = ({ rows, size }, a, b, out) => {
  for (let at = 0; at < size; at++) {
    const row = rows[at];
    out[row] = +(a[row] === b[row]) + nullOfEither(a[row], b[row]);
  }
};

export const not: UnaryKernel = ({ rows, size }, a, out) => {
  for (let at = 0; at < size; at++) out[rows[at]] = 1 - a[rows[at]];
};

export const negate: UnaryKernel = ({ rows, size }, a, out) => {
  for (let at = 0; at < size; at++) out[rows[at]] = 0 - a[rows[at]];
};

export const abs: UnaryKernel = ({ rows, size }, a, out) => {
  for (let at = 0; at < size; at++) out[rows[at]] = Math.abs(a[rows[at]]);
};

export const copy: UnaryKernel = ({ rows, size }, a, out) => {
  for (let at = 0; at < size; at++) out[rows[at]] = a[rows[at]];
};

export const isNull: UnaryKernel = ({ rows, size }, a, out) => {
  for (let at = 0; at < size; at++) out[rows[at]] = +Number.isNaN(a[rows[at]]);
};

export const isNotNull: UnaryKernel = ({ rows, size }, a, out) => {
  for (let at = 0; at < size; at++) out[rows[at]] = +!Number.isNaN(a[rows[at]]);
};

/** Null where `a` is `b`, and `a` elsewhere. */
export const nullIf: BinaryKernel = ({ rows, size }, a, b, out) => {
  for (let at = 0; at < size; at++) {
    const row = rows[at];
    out[row] = a[row] === b[row] ? Number.NaN : a[row];
  }
};

export const BINARY_KERNELS: Readonly<
  Record<ArithmeticOperator | ComparisonOperator | 'least' | 'greatest' | 'round', BinaryKernel>
> = {
  '+': ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = finite(a[rows[at]] + b[rows[at]]);
  },
  '-': ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = finite(a[rows[at]] - b[rows[at]]);
  },
  '*': ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = finite(a[rows[at]] * b[rows[at]]);
  },
  '/': ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = finite(a[rows[at]] / b[rows[at]]);
  },
  '%': ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = a[rows[at]] % b[rows[at]];
  },
  '=': equal,
  '!=': (selection, a, b, out) => {
    equal(selection, a, b, out);
    not(selection, out, out);
  },
  '<': less,
  '<=': lessOrEqual,
  '>': (selection, a, b, out) => less(selection, b, a, out),
  '>=': (selection, a, b, out) => lessOrEqual(selection, b, a, out),
  least: ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = Math.min(a[rows[at]], b[rows[at]]);
  },
  greatest: ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = Math.max(a[rows[at]], b[rows[at]]);
  },
  round: ({ rows, size }, a, b, out) => {
    for (let at = 0; at < size; at++) out[rows[at]] = finite(roundDecimal(a[rows[at]], b[rows[at]]));
  },
};

const RADIAN = Math.PI / 180;

export function distanceKm(
  { rows, size }: Selection,
  [lat1, lon1, lat2, lon2]: readonly Float64Array[],
  out: Float64Array,
): void {
  for (let at = 0; at < size; at++) {
    const row = rows[at];
    const north = lat2[row] - lat1[row];
    const east = lon2[row] - lon1[row];
    if (Number.isNaN(north + east)) {
      out[row] = Number.NaN;
      continue;
    }
    const halfNorth = Math.sin((north * RADIAN) / 2);
    const halfEast = Math.sin((east * RADIAN) / 2);
    const haversine =
      halfNorth * halfNorth +
      Math.cos(lat1[row] * RADIAN) * Math.cos(lat2[row] * RADIAN) * (halfEast * halfEast);
    out[row] = 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(1, haversine)));
  }
}
