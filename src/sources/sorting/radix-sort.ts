const DIGIT_BITS = 12;
const RADIX = 2 ** DIGIT_BITS;

/** The places of whole numbers in rising order. Equal ones keep their order. */
export function sortedOrder(values: Float64Array): Int32Array {
  const count = values.length;
  let order = new Int32Array(count);
  let [least, greatest, isSorted] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, true];
  for (let index = 0; index < count; index++) {
    order[index] = index;
    if (values[index] < greatest) isSorted = false;
    least = Math.min(least, values[index]);
    greatest = Math.max(greatest, values[index]);
  }
  if (isSorted) return order;
  let spare = new Int32Array(count);
  const digits = new Uint16Array(count);
  for (let unit = 1; unit <= greatest - least; unit *= RADIX) {
    const starts = new Int32Array(RADIX + 1);
    for (let index = 0; index < count; index++) {
      digits[index] = ((values[index] - least) / unit) & (RADIX - 1);
      starts[digits[index] + 1]++;
    }
    for (let digit = 1; digit < RADIX; digit++) starts[digit] += starts[digit - 1];
    for (let index = 0; index < count; index++) spare[starts[digits[order[index]]]++] = order[index];
    [order, spare] = [spare, order];
  }
  return order;
}
