import stringWidth from 'string-width';
import type { Mask } from '../output/mask.js';
import { escapeControls } from '../output/terminal-text.js';
import type { Case } from './case.js';
import type { Queue } from './queue.js';
import { caseColumns, describeQueue } from './words.js';

/** One odd value must not push the columns of every other line off the screen. */
const WIDEST_COLUMN = 44;

/** A line for each case, so that `head` and `grep` work on it. */
export function* terminalLines(queue: Queue, listed: readonly Case[], mask: Mask): Generator<string> {
  yield `${describeQueue(queue, listed.length)}\n`;
  if (listed.length === 0) return;
  const columns = caseColumns(queue);
  const shown = (text: string): string => escapeControls(mask(text));
  const titles = columns.map(({ title }) => shown(title));
  const cellsOf = (each: Case, index: number): string[] =>
    columns.map(({ cell }) => shown(cell(each, index)));
  // The cells are made twice, since those of a million cases would not fit in memory.
  const widths = titles.map((title) => stringWidth(title));
  for (const [index, each] of listed.entries()) {
    for (const [column, cell] of cellsOf(each, index).entries())
      widths[column] = Math.max(widths[column], Math.min(stringWidth(cell), WIDEST_COLUMN));
  }
  const lineOf = (cells: readonly string[]): string => {
    const padded = cells.map((cell, column) => {
      const padding = ' '.repeat(Math.max(0, widths[column] - stringWidth(cell)));
      return columns[column].isNumber ? padding + cell : cell + padding;
    });
    return `${padded.join('  ').trimEnd()}\n`;
  };
  yield `\n${lineOf(titles)}`;
  for (const [index, each] of listed.entries()) yield lineOf(cellsOf(each, index));
}
