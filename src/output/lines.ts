import { lazyPackage } from '../model/lazy.js';
import { USUAL_NULLS } from '../model/nulls.js';

const csvStringify = lazyPackage<typeof import('csv-stringify/sync')>('csv-stringify/sync');
const NEEDS_QUOTES = /[",\r\n]/;
/** Without quotes, these texts would be read back as no value. */
const isNullWord = (cell: string): boolean => cell.length <= 4 && USUAL_NULLS.includes(cell);

export function jsonLine(value: object): string {
  return `${JSON.stringify(value)}\n`;
}

export function csvLine(cells: readonly string[]): string {
  if (!cells.some((cell) => NEEDS_QUOTES.test(cell) || isNullWord(cell))) return `${cells.join(',')}\n`;
  return csvStringify().stringify([cells], { quoted_match: [/\r/, ...cells.filter(isNullWord)] });
}

export function csvCell(text: string): string {
  return text === '' ? text : csvLine([text]).slice(0, -1);
}
