import { lazyPackage } from '../model/lazy.js';

const csvStringify = lazyPackage<typeof import('csv-stringify/sync')>('csv-stringify/sync');
const NEEDS_QUOTES = /[",\r\n]/;

export function jsonLine(value: object): string {
  return `${JSON.stringify(value)}\n`;
}

export function csvLine(cells: readonly string[]): string {
  if (!cells.some((cell) => NEEDS_QUOTES.test(cell))) return `${cells.join(',')}\n`;
  return csvStringify().stringify([cells], { quoted_match: /\r/ });
}
