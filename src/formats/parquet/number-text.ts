import { parseFloat16 } from 'hyparquet/src/convert.js';
import { check } from './faults.js';
import type { TextBuffer } from './text-buffer.js';
import type { WriteValue } from './value-text.js';

const POWERS_OF_TEN = Float64Array.from({ length: 9 }, (_, power) => Number(`1e${power}`));
/** No two numbers of up to 15 digits are the same double. */
const EXACT_BELOW = 1e15;
const MOST_QUICK_SCALE = 18;
const MOST_DIGITS = 1000;

function writeBigDecimal(unscaled: bigint, scale: number, out: TextBuffer): void {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const text = scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  out.text(unscaled < 0n ? `-${text}` : text);
}

function checkScale(scale: number): void {
  check(scale >= 0 && scale <= MOST_DIGITS, 'a decimal has an impossible scale');
}

/** For integers of 32 or 64 bits, and decimals that are kept in them. */
export function writerOfInteger(isSigned: boolean, scale: number): WriteValue {
  checkScale(scale);
  return ({ view }, start, end, out) => {
    const top = isSigned ? view.getInt32(end - 4, true) : view.getUint32(end - 4, true);
    const value = end - start === 4 ? top : top * 2 ** 32 + view.getUint32(start, true);
    if (!Number.isSafeInteger(value))
      writeBigDecimal(isSigned ? view.getBigInt64(start, true) : view.getBigUint64(start, true), scale, out);
    else if (scale > MOST_QUICK_SCALE) writeBigDecimal(BigInt(value), scale, out);
    else out.decimal(value, scale);
  };
}

/** For decimals that are kept as bytes, in two's complement. */
export function writerOfBigEndian(scale: number): WriteValue {
  checkScale(scale);
  return ({ bytes }, start, end, out) => {
    check(end - start <= MOST_DIGITS, 'a decimal has an impossible length');
    let value = start < end && bytes[start] >= 0x80 ? -1 : 0;
    for (let at = start; at < end; at++) value = value * 256 + bytes[at];
    // Well inside the safe integers, where no step can have been rounded.
    if (start === end || (Math.abs(value) < 2 ** 52 && scale <= MOST_QUICK_SCALE)) {
      out.decimal(value, Math.min(scale, MOST_QUICK_SCALE));
      return;
    }
    const unsigned = BigInt(`0x${bytes.toString('hex', start, end)}`);
    writeBigDecimal(BigInt.asIntN(8 * (end - start), unsigned), scale, out);
  };
}

/**
 * NaN is what data frames have for a missing number. A number too large for all of its digits to be kept gets an
 * exponent, by which an id that has lost some is noticed.
 */
function writeUnusual(value: number, isRounded: boolean, out: TextBuffer): void {
  if (!Number.isNaN(value)) out.text(isRounded ? value.toExponential() : String(value));
}

/** The shortest text that reads back as the same double. */
export const writeDouble: WriteValue = ({ view }, start, _, out) => {
  const value = view.getFloat64(start, true);
  for (let scale = 0; scale < POWERS_OF_TEN.length; scale++) {
    const unscaled = Math.floor(value * POWERS_OF_TEN[scale] + 0.5);
    if (unscaled / POWERS_OF_TEN[scale] !== value || Math.abs(unscaled) >= EXACT_BELOW) continue;
    out.decimal(unscaled, scale);
    return;
  }
  writeUnusual(value, Math.abs(value) > 2 ** 53, out);
};

/** The shortest text that reads back as the same float: 17.29, and not 17.290000915527344. */
export const writeFloat: WriteValue = ({ view }, start, _, out) => {
  const value = view.getFloat32(start, true);
  const isRounded = Math.abs(value) > 2 ** 24;
  for (let scale = 0; scale < POWERS_OF_TEN.length && !isRounded; scale++) {
    const unscaled = Math.round(value * POWERS_OF_TEN[scale]);
    if (Math.fround(unscaled / POWERS_OF_TEN[scale]) !== value) continue;
    out.decimal(unscaled, scale);
    return;
  }
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  writeUnusual(Number(value.toPrecision(digits)), isRounded, out);
};

export const writeHalfFloat: WriteValue = ({ bytes }, start, end, out) =>
  writeUnusual(parseFloat16(bytes.subarray(start, end)) ?? Number.NaN, false, out);
