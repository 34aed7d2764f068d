import { UserError } from '../model/errors.js';
import { listOf } from '../model/text.js';
import type { Position } from './tree.js';

const EXCERPT_REACH = 70;
const MAX_LISTED_NAMES = 15;
const MAX_COMPARED_LENGTH = 100;

/** A mistake at one place of a rule file. Its message shows the line, with a caret. */
export class RuleError extends UserError {
  override readonly name = 'RuleError';

  constructor(
    readonly at: Position,
    readonly problem: string,
  ) {
    super(`${placeOf(at)}: ${printable(problem)}\n${excerpt(at)}`);
  }
}

export function placeOf({ file, line, column }: Position): string {
  return `${file}:${line}:${column}`;
}

function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

function excerpt({ line, column, lineText }: Position): string {
  const from = Math.max(0, column - 1 - EXCERPT_REACH);
  const shown = printable(lineText.slice(from, column + EXCERPT_REACH));
  const gutter = String(line);
  return `  ${gutter} | ${shown}\n  ${' '.repeat(gutter.length)} | ${' '.repeat(column - 1 - from)}^`;
}

/** The number of insertions, deletions, replacements and swaps of neighbours that turn one text into the other. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, index) => index)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(replace, rows[i - 1][j] + 1, row[j - 1] + 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** The candidate that `name` is most likely a slip for, if any is close. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const plain = (text: string): string => text.slice(0, MAX_COMPARED_LENGTH).toLowerCase();
  const wanted = plain(name);
  let nearest: string | undefined;
  let least = Math.max(1, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of candidates) {
    const other = plain(candidate);
    const sharesStart =
      Math.min(wanted.length, other.length) >= 3 && (other.startsWith(wanted) || wanted.startsWith(other));
    const distance = Math.min(editDistance(wanted, other), sharesStart ? 1.5 : Number.POSITIVE_INFINITY);
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest;
}

/** `did you mean "x"?`, or else the choices, or else `whenNone`. */
export function suggest(
  name: string,
  candidates: Iterable<string>,
  whenNone: string = 'there is none',
): string {
  const all = [...new Set(candidates)];
  const nearest = nearestName(name, all);
  if (nearest !== undefined) return `did you mean "${nearest}"?`;
  if (all.length === 0) return whenNone;
  if (all.length > MAX_LISTED_NAMES) return `use one of ${all.slice(0, MAX_LISTED_NAMES).join(', ')}, …`;
  return `use ${listOf(all, 'or')}`;
}
