/** The functions that work on values one at a time. They give null for a null operand, and so never meet one. */
import type { Value } from '../../language/tree.js';
import type { Dictionary } from '../state/dictionary.js';
import { type Column, decode, encode, type Kernel } from './column.js';

/** After the operands comes the row's number. */
export type Operation = (...operands: never[]) => Value;

export const TEXT_FUNCTIONS = {
  lower: (text: string) => text.toLowerCase(),
  contains: (text: string, part: string) => text.includes(part),
  starts_with: (text: string, part: string) => text.startsWith(part),
  ends_with: (text: string, part: string) => text.endsWith(part),
  left: (text: string, count: number) => (count >= 1 ? sliceCodePoints(text, 0, count) : null),
  right: (text: string, count: number) => (count >= 1 ? sliceCodePoints(text, -count) : null),
  split_part: (text: string, separator: string, part: number) =>
    (separator === '' ? [text] : text.split(separator))[Math.trunc(part) - 1] || null,
} satisfies Record<string, Operation>;

function sliceCodePoints(text: string, start: number, end?: number): string | null {
  return (
    (/[\ud800-\udbff]/.test(text) ? [...text].slice(start, end).join('') : text.slice(start, end)) || null
  );
}

const MOST_REMEMBERED = 2 ** 17;

/** Applies the operation once for each text if one text is all that varies, and otherwise once a row. */
export function applied(operation: Operation, operands: readonly Column[], texts: Dictionary): Kernel {
  const apply = operation as (...values: Value[]) => Value;
  const resultAt = (columns: readonly Float64Array[], row: number): number => {
    const values: Value[] = [];
    for (let index = 0; index < operands.length; index++) {
      const value = decode(columns[index][row], operands[index].kind, texts);
      if (value === null) return Number.NaN;
      values.push(value);
    }
    return encode(apply(...values, row), texts);
  };
  const varying = operands.filter(({ constant }) => constant === undefined);
  if (varying.length === 1 && varying[0].kind === 'text')
    return perText(operands, varying[0], texts, resultAt);
  return (selection, out) => {
    const columns = operands.map((operand) => operand.evaluate(selection));
    for (let at = 0; at < selection.size; at++)
      out[selection.rows[at]] = resultAt(columns, selection.rows[at]);
  };
}

/** Remembers results by the text's id. Ids are dense, so few of them meet in one place of the cache. */
function perText(
  operands: readonly Column[],
  subject: Column,
  texts: Dictionary,
  resultAt: (columns: readonly Float64Array[], row: number) => number,
): Kernel {
  let knownIds = new Int32Array(0);
  let results = new Float64Array(0);
  let sweeps = texts.sweeps;
  return (selection, out) => {
    const columns = operands.map((operand) => operand.evaluate(selection));
    const ids = subject.evaluate(selection);
    const length = Math.min(texts.capacity, MOST_REMEMBERED);
    if (knownIds.length < length || sweeps !== texts.sweeps) {
      [knownIds, results, sweeps] = [new Int32Array(length), new Float64Array(length), texts.sweeps];
    }
    const [known, cached, mask] = [knownIds, results, knownIds.length - 1];
    const { rows, size } = selection;
    for (let at = 0; at < size; at++) {
      const row = rows[at];
      const id = ids[row] | 0;
      if (id !== 0 && known[id & mask] !== id) {
        cached[id & mask] = resultAt(columns, row);
        known[id & mask] = id;
      }
      out[row] = id === 0 ? Number.NaN : cached[id & mask];
    }
  };
}
