/** The operators that look at a later operand only on the rows that the earlier ones have left open. */
import type { Column, Kernel } from './column.js';
import { type BinaryKernel, copy } from './kernels.js';
import { Selection } from './selection.js';

/** Null on the left decides the result, so the right side must not warn of those rows. */
export function binary(kernel: BinaryKernel, left: Column, right: Column): Kernel {
  const open = right.canWarn ? new Selection() : undefined;
  return (selection, out) => {
    const a = left.evaluate(selection);
    const needed = open?.whereNotNull(selection, a) ?? selection;
    kernel(selection, a, needed.size === 0 ? a : right.evaluate(needed), out);
  };
}

/**
 * `or` if `decisive` is 1, and `and` if it is 0. With `stopsAtNull` the result is only good as a condition,
 * where null and false are alike.
 */
export function junction(operands: readonly Column[], decisive: 0 | 1, stopsAtNull: boolean): Kernel {
  const open = new Selection();
  return (selection, out) => {
    let rest = selection;
    for (let index = 0; index < operands.length && rest.size > 0; index++) {
      const values = operands[index].evaluate(rest);
      const { rows, size } = rest;
      let left = 0;
      for (let at = 0; at < size; at++) {
        const row = rows[at];
        const value = values[row];
        // An earlier null stands, unless this operand decides.
        if (index === 0 || value !== 1 - decisive) out[row] = value;
        open.rows[left] = row;
        left += +(stopsAtNull ? value === 1 - decisive : value !== decisive);
      }
      rest = open.filled(left, selection);
    }
  };
}

export function coalesce(operands: readonly Column[]): Kernel {
  const open = new Selection();
  return (selection, out) => {
    let rest = selection;
    for (let index = 0; index < operands.length && rest.size > 0; index++) {
      const values = operands[index].evaluate(rest);
      const { rows, size } = rest;
      let left = 0;
      for (let at = 0; at < size; at++) {
        const row = rows[at];
        out[row] = values[row];
        open.rows[left] = row;
        left += +Number.isNaN(values[row]);
      }
      rest = open.filled(left, selection);
    }
  };
}

export function choice(condition: Column, then: Column, otherwise: Column): Kernel {
  const [holding, failing] = [new Selection(), new Selection()];
  return (selection, out) => {
    const truths = condition.evaluate(selection);
    const { rows, size } = selection;
    let held = 0;
    for (let at = 0; at < size; at++) {
      const row = rows[at];
      holding.rows[held] = row;
      failing.rows[at - held] = row;
      held += +(truths[row] > 0);
    }
    copy(holding.filled(held, selection), then.evaluate(holding), out);
    copy(failing.filled(size - held, selection), otherwise.evaluate(failing), out);
  };
}
