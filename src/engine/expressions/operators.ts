/** The operators on numbers, as functions of whole columns. No text of a rule ever becomes code. */
import { type ArithmeticOperator, type ComparisonOperator, EARTH_RADIUS_KM } from '../../language/tree.js';
import { roundDecimal } from '../../language/values.js';
import type { OperatorName } from '../kernels/kernels.js';
import type { Memory } from '../kernels/memory.js';
import type { Selection } from './selection.js';

/** An operator with one operand ignores `b`. */
export type Operator = (selection: Selection, a: Float64Array, b: Float64Array, out: Float64Array) => void;
export type BinaryName = ArithmeticOperator | ComparisonOperator | 'least' | 'greatest' | 'round';

export function operatorOf({ kernels }: Memory, name: OperatorName): Operator {
  const kernel = kernels[name];
  return ({ address, size }, a, b, out) =>
    void kernel(address, size, a.byteOffset, b.byteOffset, out.byteOffset);
}

export function copy(
  { kernels }: Memory,
  { address, size }: Selection,
  values: Float64Array,
  out: Float64Array,
): void {
  kernels.copy(address, size, values.byteOffset, values.byteOffset, out.byteOffset);
}

const KERNEL_NAMES = {
  '+': 'add',
  '-': 'subtract',
  '*': 'multiply',
  '/': 'divide',
  '%': 'remainder',
  '=': 'equal',
  '!=': 'notEqual',
  '<': 'less',
  '<=': 'lessOrEqual',
  least: 'least',
  greatest: 'greatest',
} as const;

export function binaryOperator(memory: Memory, name: BinaryName): Operator {
  if (name === 'round') return round;
  if (name !== '>' && name !== '>=') return operatorOf(memory, KERNEL_NAMES[name]);
  const mirrored = operatorOf(memory, name === '>' ? 'less' : 'lessOrEqual');
  return (selection, a, b, out) => mirrored(selection, b, a, out);
}

// WebAssembly has no instruction for what follows, and a library's version could differ in the last digit.

export const logarithm: Operator = ({ rows, size }, a, _, out) => {
  for (let at = 0; at < size; at++) out[rows[at]] = a[rows[at]] > 0 ? Math.log(a[rows[at]]) : Number.NaN;
};

const round: Operator = ({ rows, size }, a, b, out) => {
  for (let at = 0; at < size; at++) {
    const rounded = roundDecimal(a[rows[at]], b[rows[at]]);
    out[rows[at]] = Number.isFinite(rounded) ? rounded : Number.NaN;
  }
};

const RADIAN = Math.PI / 180;

export function distanceKm(
  { rows, size }: Selection,
  places: readonly Float64Array[],
  out: Float64Array,
): void {
  const [lat1, lon1, lat2, lon2] = places;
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

/** Far more than the rounding of `distanceKm` can add. */
const DISTANCE_SLACK = 1e-6;

/** The way along a meridian and then the equator, which no great circle exceeds. It needs no sines. */
export function distanceBoundKm(
  { rows, size }: Selection,
  places: readonly Float64Array[],
  out: Float64Array,
): void {
  const [lat1, lon1, lat2, lon2] = places;
  for (let at = 0; at < size; at++) {
    const row = rows[at];
    const degrees = Math.abs(lat2[row] - lat1[row]) + Math.abs(lon2[row] - lon1[row]);
    out[row] = degrees * (EARTH_RADIUS_KM * RADIAN * (1 + DISTANCE_SLACK));
  }
}

const STDDEV_DIGITS = 12;
const SCALES = Float64Array.from({ length: 2 * STDDEV_DIGITS }, (_, power) => 10 ** power);

/** A standard deviation's last digits depend on the order of merging, and must not decide `stddev > 1`. */
export const roundDeviation: Operator = ({ rows, size }, deviations, _, out) => {
  for (let at = 0; at < size; at++) {
    const deviation = deviations[rows[at]];
    if (!(deviation > 0)) {
      out[rows[at]] = deviation;
      continue;
    }
    const power = STDDEV_DIGITS - Math.ceil(Math.log10(deviation));
    const scale = power >= 0 && power < SCALES.length ? SCALES[power] : 10 ** power;
    const rounded = Math.round(deviation * scale) / scale;
    out[rows[at]] = Number.isFinite(rounded) ? rounded : Number.NaN;
  }
};
