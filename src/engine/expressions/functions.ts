/** The functions that work on values one at a time. They give null for a null operand, and so never meet one. */

import { Networks } from '../../language/networks.js';
import { likeTest, regexTest } from '../../language/patterns.js';
import type { TextMatch, Value } from '../../language/tree.js';
import { NO_DOUBLES, NO_INTS } from '../kernels/memory.js';
import type { Dictionary } from '../state/dictionary.js';
import { type Column, type Computation, decode, encode } from './column.js';
import { WATCHED_ENTRIES } from './near-texts.js';
import { PartFinder } from './part-finder.js';
import { Selection } from './selection.js';

/** After the operands comes the row's number. */
export type Operation = (...operands: never[]) => Value;

export const MAX_JOINED_LENGTH = 2_000_000;
const SURROGATE = /[\ud800-\udbff]/;

export const TEXT_FUNCTIONS = {
  lower: (text: string) => text.toLowerCase(),
  upper: (text: string) => text.toUpperCase(),
  length: (text: string) => (SURROGATE.test(text) ? [...text] : text).length,
  contains: (text: string, part: string) => text.includes(part),
  starts_with: (text: string, part: string) => text.startsWith(part),
  ends_with: (text: string, part: string) => text.endsWith(part),
  left: (text: string, count: number) => (count >= 1 ? sliceCodePoints(text, 0, count) : null),
  right: (text: string, count: number) => (count >= 1 ? sliceCodePoints(text, -count) : null),
  split_part: (text: string, separator: string, part: number) =>
    (separator === '' ? [text] : text.split(separator))[Math.trunc(part) - 1] || null,
} satisfies Record<string, Operation>;

function sliceCodePoints(text: string, start: number, end?: number): string | null {
  return (SURROGATE.test(text) ? [...text].slice(start, end).join('') : text.slice(start, end)) || null;
}

/** `concat`. Columns that each double the one before would fill the memory, so a result has a limit. */
export function joining(reportTooLong: (row: number) => void): Operation {
  return (...operands: (string | number)[]) => {
    const row = operands.pop() as number;
    const text = operands.join('');
    if (text.length <= MAX_JOINED_LENGTH) return text;
    reportTooLong(row);
    return null;
  };
}

/** Null for a text that `in_network` cannot read. */
export function matcherOf({ method, values, escapeSign }: TextMatch): (text: string) => boolean | null {
  if (method === 'like') return likeTest(values[0], escapeSign);
  if (method === 'regex') return regexTest(values[0]);
  if (method === 'network') {
    const networks = Networks.of(values);
    return (text) => networks.has(text);
  }
  const finder = PartFinder.of(values);
  return (text) => finder.isIn(text);
}

/** For `like`, or `contains` with the first entries of a list: the same test, whatever the case. */
export function lowerCaseMatcherOf(match: TextMatch): (text: string) => boolean | null {
  // In lower case, a letter that escapes could no longer be told from one that does not.
  if (/\p{L}/u.test(match.escapeSign ?? '')) return () => false;
  const values = match.values.slice(0, WATCHED_ENTRIES).map((value) => value.toLowerCase());
  const test = matcherOf({ ...match, values });
  return (text) => test(text.toLowerCase());
}

const MOST_REMEMBERED = 2 ** 17;

/** Applies the operation once for each text if one text is all that varies, and otherwise once a row. */
export function applied(operation: Operation, operands: readonly Column[], texts: Dictionary): Computation {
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
): Computation {
  const { memory } = texts;
  const missed = new Selection(memory);
  let cachedIds = NO_INTS;
  let results = NO_DOUBLES;
  let sweeps = texts.sweeps;
  return (selection, out) => {
    const ids = subject.evaluate(selection);
    const length = Math.min(texts.capacity, MOST_REMEMBERED);
    if (cachedIds.length < length || sweeps !== texts.sweeps) {
      memory.free(cachedIds, results);
      [cachedIds, results, sweeps] = [memory.ints(length), memory.doubles(length), texts.sweeps];
      // Null counts as the id 0, which an empty cache has everywhere.
      results[0] = Number.NaN;
    }
    const mask = cachedIds.length - 1;
    const count = memory.kernels.readCache(
      selection.address,
      selection.size,
      ids.byteOffset,
      cachedIds.byteOffset,
      results.byteOffset,
      mask,
      out.byteOffset,
      missed.address,
    );
    if (count === 0) return;
    const columns = operands.map((operand) => operand.evaluate(selection));
    for (let at = 0; at < count; at++) {
      const row = missed.rows[at];
      const id = ids[row] | 0;
      if (cachedIds[id & mask] !== id) results[id & mask] = resultAt(columns, row);
      cachedIds[id & mask] = id;
      out[row] = results[id & mask];
    }
  };
}
