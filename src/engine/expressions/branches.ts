/** The operators that look at a later operand only on the rows that the earlier ones have left open. */
import type { Memory } from '../kernels/memory.js';
import type { Column, Computation } from './column.js';
import { copy, type Operator } from './operators.js';
import { Selection } from './selection.js';

type Select = NonNullable<Column['select']>;

/** Null on the left decides the result, so the right side must not warn of those rows. */
export function binary(memory: Memory, operator: Operator, left: Column, right: Column): Computation {
  const open = right.canWarn ? new Selection(memory) : undefined;
  return (selection, out) => {
    const a = left.evaluate(selection);
    const needed = open?.whereNull(selection, a, false) ?? selection;
    operator(selection, a, needed.size === 0 ? a : right.evaluate(needed), out);
  };
}

/** `Column.select` for `left < right` or `left <= right`. It reads both sides at every row. */
export function selectLess(memory: Memory, left: Column, right: Column, orEqual: boolean): Select {
  const exactly = selectByValues(memory, left, right, orEqual);
  if (right.upperBound === undefined) return exactly;
  const roughly = selectByValues(memory, left, right.upperBound, true);
  const possible = new Selection(memory);
  return (from, into) => {
    roughly(from, possible);
    exactly(possible, into);
  };
}

function selectByValues(memory: Memory, left: Column, right: Column, orEqual: boolean): Select {
  const constants = memory.copyOf(Float64Array.of(left.constant ?? 0, right.constant ?? 0));
  const [leftMask, rightMask] = [left, right].map(({ constant }) => (constant === undefined ? -1 : 0));
  return (from, into) => {
    const a = leftMask === 0 ? constants.byteOffset : left.evaluate(from).byteOffset;
    const b = rightMask === 0 ? constants.byteOffset + 8 : right.evaluate(from).byteOffset;
    into.filled(
      memory.kernels.whereLess(from.address, from.size, a, leftMask, b, rightMask, +orEqual, into.address),
      from,
    );
  };
}

/**
 * `or` if `decisive` is 1, and `and` if it is 0. With `stopsAtNull` the result is only good as a condition,
 * where null and false are alike.
 */
export function junction(
  memory: Memory,
  operands: readonly Column[],
  decisive: 0 | 1,
  stopsAtNull: boolean,
): Computation {
  const open = new Selection(memory);
  return (selection, out) => {
    let rest = selection;
    for (let index = 0; index < operands.length && rest.size > 0; index++) {
      const values = operands[index].evaluate(rest).byteOffset;
      const left = memory.kernels.joinTruths(
        rest.address,
        rest.size,
        values,
        decisive,
        +(index === 0),
        +stopsAtNull,
        out.byteOffset,
        open.address,
      );
      rest = open.filled(left, selection);
    }
  };
}

export function coalesce(memory: Memory, operands: readonly Column[]): Computation {
  const open = new Selection(memory);
  return (selection, out) => {
    let rest = selection;
    for (let index = 0; index < operands.length && rest.size > 0; index++) {
      copy(memory, rest, operands[index].evaluate(rest), out);
      if (index + 1 < operands.length) rest = open.whereNull(rest, out, true);
    }
  };
}

export function choice(memory: Memory, condition: Column, then: Column, otherwise: Column): Computation {
  const branch = new Selection(memory);
  return (selection, out) => {
    const truths = condition.evaluate(selection);
    copy(memory, branch, then.evaluate(branch.whereTrue(selection, truths)), out);
    copy(memory, branch, otherwise.evaluate(branch.whereNotTrue(selection, truths)), out);
  };
}
