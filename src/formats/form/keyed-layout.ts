/** The layout of a CSV file that holds no transactions, and whose header is known by one column's name. */

import { MAX_COLUMNS } from '../../model/limits.js';
import { counted, formatCount } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import {
  isValue,
  MAX_TITLE_LINES,
  possibleDelimiters,
  type SampleRecord,
  scanRecords,
} from './csv-sample.js';
import { headerNames, sameName } from './header-names.js';
import type { NoTable, Sample, SampleBytes } from './sample.js';

const ID = /^\S*\d\S*$/;

interface Reading {
  readonly delimiter: string;
  readonly records: readonly SampleRecord[];
}

interface Header extends Reading {
  readonly record: SampleRecord;
  readonly key: number;
  readonly merit: number;
}

/** The number of cells, without the empty ones that a spreadsheet adds at the end. */
function widthOf({ texts }: SampleRecord): number {
  return texts.findLastIndex((text) => text !== '') + 1;
}

/** A title may hold the key's name too, so the record that the next ones are as wide as wins, and then the wider. */
function headersIn(reading: Reading, keyColumn: string): Header[] {
  return reading.records.flatMap((record, index) => {
    const { texts } = record;
    const exact = texts.indexOf(keyColumn);
    const key = exact >= 0 ? exact : texts.findIndex((text) => sameName(text, keyColumn));
    if (key < 0) return [];
    const next = reading.records.slice(index + 1, index + 4);
    const isFollowed = next.length === 0 || next.some((row) => row.texts.length === texts.length);
    return {
      ...reading,
      record,
      key,
      merit: 4 * Number(isFollowed) + 2 * Number(widthOf(record) > 1) + Number(exact >= 0),
    };
  });
}

function usualWidth({ records }: Reading): number {
  const widths = records.map(widthOf);
  const countOf = (width: number): number => widths.filter((other) => other === width).length;
  return [...new Set(widths)].reduce((best, width) => (countOf(width) > countOf(best) ? width : best));
}

/** Finds the separator, the header and the first row. It samples no values: the whole file is read next. */
export function sampleKeyedCsv(
  sample: SampleBytes,
  keyColumn: string,
  options: ReadOptions,
): Sample | NoTable {
  const faults: string[] = [];
  const readings = possibleDelimiters(sample, options)
    .map((delimiter) => ({ delimiter, records: scanRecords(sample, delimiter, 2 * MAX_TITLE_LINES, faults) }))
    .filter(({ records }) => records.length > 0);
  if (readings.length === 0) return { fault: faults[0] };
  // A data frame names its columns 0, 1, 2 when it has no better names.
  const isCounting = ({ records }: Reading): boolean =>
    records[0].texts.filter(Boolean).every((text, index) => text === String(index));
  const isPosition = /^[1-9]\d{0,2}$/.test(keyColumn) && !readings.some(isCounting);
  const headers = isPosition ? [] : readings.flatMap((reading) => headersIn(reading, keyColumn));
  const [header] = headers.sort((a, b) => b.merit - a.merit);
  const found = header ? underHeader(header, sample) : withoutKey(readings, isPosition, sample, options);
  if (found.layout.columns.length <= MAX_COLUMNS) return found;
  return { fault: `it has more than the limit of ${formatCount(MAX_COLUMNS)} columns; drop some` };
}

function underHeader({ delimiter, records, record, key }: Header, sample: SampleBytes): Sample {
  // Sorting a file's lines can leave its header among the rows.
  const isRow = ({ texts }: SampleRecord): boolean =>
    texts.length === record.texts.length && ID.test(texts[key]);
  const start = records.find((other) => other === record || isRow(other)) as SampleRecord;
  const columns = headerNames(record.texts);
  // A nameless last column may hold values after all.
  const widest = Math.max(...records.filter(({ offset }) => offset > record.offset).map(widthOf));
  while (columns.length < Math.min(widest, record.texts.length)) columns.push(`column${columns.length + 1}`);
  const place = start === record ? { offset: record.endOffset, line: record.endLine } : start;
  const notices = start.line > 1 ? [`skipped ${counted(start.line - 1, 'line')} before the table`] : [];
  return { ...sampleOf(sample, delimiter, columns, true, place), notices };
}

/** A bare list of ids, a table whose columns go by position, or one whose names are wanted for a message. */
function withoutKey(
  readings: readonly Reading[],
  isPosition: boolean,
  sample: SampleBytes,
  options: ReadOptions,
): Sample {
  // An id may join its parts with a bar, as in 2026|0042.
  const splitsIds = ({ delimiter, records }: Reading): boolean =>
    delimiter === '|' &&
    !isPosition &&
    options.delimiter === undefined &&
    records[0].texts.some((text) => /\d/.test(text));
  const plausible = readings.filter((reading) => !splitsIds(reading));
  const reading = plausible.find((each) => usualWidth(each) > 1) ?? plausible.at(-1);
  const width = reading === undefined ? 1 : usualWidth(reading);
  const first = reading?.records.find((record) => widthOf(record) === width);
  const names =
    width > 1 && !isPosition && first !== undefined && !first.texts.some(isValue) ? first.texts : undefined;
  const widest = isPosition ? Math.max(width, first?.texts.length ?? 0) : width;
  const columns = names
    ? headerNames(names)
    : Array.from({ length: widest }, (_, index) => String(index + 1));
  return sampleOf(sample, reading?.delimiter ?? ',', columns, names !== undefined, {
    offset: sample.start,
    line: 1,
  });
}

function sampleOf(
  { encoding, isSheet }: SampleBytes,
  delimiter: string,
  columns: readonly string[],
  hasHeader: boolean,
  { offset, line }: Pick<SampleRecord, 'offset' | 'line'>,
): Sample {
  const syntax = { kind: 'csv', delimiter, ragged: false, padded: true, isSheet } as const;
  return {
    layout: { syntax, encoding, columns, hasHeader, dataOffset: offset, dataLine: line },
    values: new Map(),
    rowCount: 0,
    bareColumns: new Set(),
    notices: [],
  };
}
