/** The first records of a CSV file, under each separator that it may have. */

import type { ReadOptions } from '../options.js';
import { CsvScanner } from '../records/csv-scanner.js';
import { Scan } from '../records/scanner.js';
import { isAmountLike, isTimeLike } from '../rows/stray-lines.js';
import type { SampleBytes } from './sample.js';

// A comma comes last, because decimal commas make it look like the separator in files of the others.
const DELIMITERS = ['\t', ';', '|', ','];
export const MAX_TITLE_LINES = 60;
const SEPARATOR_LINE = /^"?sep=([^\r\n])"?[ ,;\t]*(?:\r\n|\r|\n)/i;

export interface SampleRecord {
  readonly texts: readonly string[];
  /** For each cell of a sheet, whether it is text that has a digit. */
  readonly isText: readonly boolean[];
  readonly offset: number;
  readonly line: number;
  readonly endOffset: number;
  readonly endLine: number;
}

export function possibleDelimiters(sample: SampleBytes, options: ReadOptions): string[] {
  const head = sample.bytes.toString('latin1', sample.start, Math.min(sample.end, 4096));
  const declared = sample.isSheet ? ',' : (options.delimiter ?? SEPARATOR_LINE.exec(head)?.[1]);
  if (declared) return [declared];
  const text = sample.bytes.subarray(sample.start, sample.end);
  const present = DELIMITERS.filter((delimiter) => text.includes(delimiter));
  return present.length > 0 ? present : [','];
}

export function scanRecords(
  sample: SampleBytes,
  delimiter: string,
  limit: number,
  faults: string[],
): SampleRecord[] {
  const scanner = new CsvScanner(delimiter, sample.encoding, sample.isSheet);
  scanner.line = 1;
  scanner.feed(sample.bytes, sample.start, sample.end, sample.atEnd);
  const records: SampleRecord[] = [];
  for (let scan = scanner.next(); scan !== Scan.Exhausted && records.length < limit; scan = scanner.next()) {
    if (scan === Scan.Fault) faults.push(scanner.fault);
    const texts = scan === Scan.Record ? scanner.cells.allTexts() : [];
    if (texts.every((text) => text === '')) continue;
    const { recordStart: offset, recordLine: line, position: endOffset, line: endLine } = scanner;
    const isText = sample.isSheet
      ? texts.map((text, index) => /\d/.test(text) && !scanner.cells.isBare(index))
      : [];
    records.push({ texts, isText, offset, line, endOffset, endLine });
  }
  return records;
}

export function isValue(text: string): boolean {
  return /\d/.test(text) && (isAmountLike(text) || isTimeLike(text));
}
