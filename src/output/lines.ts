import type { Transform } from 'node:stream';
import { lazyPackage } from '../model/lazy.js';

const ndjson = lazyPackage<typeof import('ndjson')>('ndjson');
const csvStringify = lazyPackage<typeof import('csv-stringify/sync')>('csv-stringify/sync');
const NEEDS_QUOTES = /[",\r\n]/;

let serializer: Transform | undefined;

export function jsonLine(value: object): string {
  serializer ??= ndjson().stringify();
  // The stream transforms at once, so it can serve as a function.
  serializer.write(value);
  return serializer.read();
}

export function csvLine(cells: readonly string[]): string {
  if (!cells.some((cell) => NEEDS_QUOTES.test(cell))) return `${cells.join(',')}\n`;
  return csvStringify().stringify([cells], { quoted_match: /\r/ });
}
