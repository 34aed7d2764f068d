import { MAX_COLUMNS } from '../../model/limits.js';
import { counted, formatCount } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import { isRowLike } from '../rows/stray-lines.js';
import {
  isValue,
  MAX_TITLE_LINES,
  possibleDelimiters,
  type SampleRecord,
  scanRecords,
} from './csv-sample.js';
import { headerNames, sameName } from './header-names.js';
import { sampleKeyedCsv } from './keyed-layout.js';
import { MAX_SAMPLE_ROWS, type NoTable, type Sample, type SampleBytes } from './sample.js';
import { accountRank, amountRank, NO_RANK, sideOf, timeRank } from './usual-names.js';

const COMPARED_ROWS = 5;
const UNIT_CELL = /^[[(].*[\])]$|^(?:[A-Z]{3}|\p{Sc}|-+)?$/u;

interface Table {
  readonly delimiter: string;
  readonly records: readonly SampleRecord[];
  /** The first record of the table, which may be its header. */
  readonly first: number;
  readonly namedRoles: number;
  /** The share of the records from there on that are as wide as the first. */
  readonly regularity: number;
}

/** How many of account, time and amount a record names, if it can be a header at all. */
function countNamedRoles(texts: readonly string[], options: ReadOptions): number {
  const names = texts.filter((text) => text !== '' && text.length < 100 && !/\d{4}|:$/.test(text));
  if (texts.filter(isValue).length >= names.length || isRowLike(texts)) return 0;
  const has = (given: string | undefined, isUsual: (name: string) => boolean): number =>
    Number(
      names.some(
        (name) =>
          isUsual(name) || [given, ...(given?.split(',') ?? [])].some((part) => part && sameName(part, name)),
      ),
    );
  return (
    has(options.account, (name) => accountRank(name) < NO_RANK) +
    has(options.time, (name) => timeRank(name) < NO_RANK) +
    has(options.amount, (name) => amountRank(name) < NO_RANK || sideOf(name) !== undefined)
  );
}

function findTable(
  delimiter: string,
  records: readonly SampleRecord[],
  options: ReadOptions,
): Table | undefined {
  const widths = records.map(({ texts }) => texts.length);
  const counts = new Map<number, number>();
  for (const width of widths) counts.set(width, (counts.get(width) ?? 0) + 1);
  let best: (Table & { merit: number }) | undefined;
  let rowsSeen = 0;
  for (const [first, { texts }] of records.entries()) {
    const filled = texts.filter((text) => text !== '').length;
    if (filled < Math.min(2, texts.length)) continue;
    const isRow = isRowLike(texts);
    if (isRow && ++rowsSeen > 3 && best !== undefined && best.namedRoles >= 2) break;
    const regularity = (counts.get(texts.length) as number) / records.length;
    const named =
      options.header === false || isRow || texts.length === 1 ? 0 : countNamedRoles(texts, options);
    // One usual name among rows is more likely a bad row, or a title, than their header.
    const namedRoles = named === 1 && (rowsSeen > 0 || regularity < 0.5) ? 0 : named;
    const isFull = filled > texts.length / 2 && (options.header !== false || texts.some(isValue));
    const merit = (texts.length > 1 ? 1 : 0) + 4 * namedRoles + 2 * regularity + (isFull ? 0.5 : 0);
    if (best === undefined || merit > best.merit)
      best = { delimiter, records, first, namedRoles, regularity, merit };
    if (namedRoles === 3 && regularity > 0.5) break;
  }
  return best;
}

function isBetter(a: Table, b: Table): boolean {
  const isSplit = (table: Table): boolean => table.records[table.first].texts.length > 1;
  if (isSplit(a) !== isSplit(b)) return isSplit(a);
  return a.namedRoles !== b.namedRoles ? a.namedRoles > b.namedRoles : a.regularity > b.regularity + 0.2;
}

/** Finds the separator, the header and the first row. */
export function sampleCsv(sample: SampleBytes, options: ReadOptions): Sample | NoTable {
  if (sample.keyColumn !== undefined) return sampleKeyedCsv(sample, sample.keyColumn, options);
  const faults: string[] = [];
  let table: Table | undefined;
  for (const delimiter of possibleDelimiters(sample, options)) {
    const found = findTable(delimiter, scanRecords(sample, delimiter, 2 * MAX_TITLE_LINES, faults), options);
    if (found !== undefined && (table === undefined || isBetter(found, table))) table = found;
  }
  if (table === undefined) return { fault: faults[0] };
  const first = table.records[table.first];
  if (first.texts.length > MAX_COLUMNS) {
    return { fault: `it has more than the limit of ${formatCount(MAX_COLUMNS)} columns; drop some` };
  }
  const limit = table.first + Math.min(MAX_SAMPLE_ROWS, Math.ceil(200_000 / first.texts.length));
  return describeTable(table, scanRecords(sample, table.delimiter, limit, []), sample, options);
}

/**
 * A row may hold a word that is a usual name, such as DEBIT, and a time that cannot be read. But unlike a header,
 * it has digits wherever the next rows have them, and in the same pattern.
 */
function isLikeNextRows({ texts }: SampleRecord, next: readonly SampleRecord[]): boolean {
  const patternOf = (text: string): string =>
    text
      .replace(/^[-+]/, '')
      .replace(/\d+/g, '9')
      .replace(/\p{L}+/gu, 'a');
  const rows = next.filter((record) => record.texts.length === texts.length);
  const numeric = [...texts.keys()].filter((index) => rows.every((row) => /^\W*\d/.test(row.texts[index])));
  const isAlike = (index: number): boolean =>
    rows.some((row) => patternOf(row.texts[index]) === patternOf(texts[index]));
  return numeric.length >= 2 && numeric.every(isAlike);
}

function describeTable(
  table: Table,
  records: SampleRecord[],
  sample: SampleBytes,
  options: ReadOptions,
): Sample {
  const first = records[table.first];
  const hasHeader =
    options.header !== false &&
    !isLikeNextRows(first, records.slice(table.first + 1, table.first + 1 + COMPARED_ROWS)) &&
    (table.namedRoles > 0 || !first.texts.some(isValue));
  const columns = hasHeader ? headerNames(first.texts) : first.texts.map((_, index) => String(index + 1));
  // Sorting a file's lines can leave its header among the rows.
  const earlyRow = records.findIndex(
    ({ texts }, index) =>
      index < table.first &&
      texts.length >= (hasHeader ? columns.length : 3) &&
      isRowLike(texts) &&
      !texts[0].endsWith(':') &&
      texts.length <= first.texts.length + (hasHeader ? 0 : MAX_COLUMNS),
  );
  const hasUnits = hasHeader && records[table.first + 1]?.texts.every((text) => UNIT_CELL.test(text));
  const lastHead = records[table.first + (hasUnits ? 1 : 0)];
  const start = earlyRow >= 0 ? records[earlyRow] : hasHeader ? undefined : first;
  const dataOffset = start?.offset ?? lastHead.endOffset;
  const rows = records.filter((record) => record.offset >= dataOffset && !(hasHeader && record === first));

  const isHabit = (test: (texts: readonly string[]) => boolean): boolean => {
    const count = rows.filter(({ texts }) => test(texts)).length;
    return count > 0 && (count === rows.length || (count >= 2 && count >= rows.length / 5));
  };
  const isPadded = (texts: readonly string[]): boolean =>
    texts.length > columns.length && texts.slice(columns.length).every((text) => text === '');
  // A nameless last column may hold values after all.
  while (
    columns.length < first.texts.length &&
    isHabit((texts) => texts.slice(columns.length).some(Boolean))
  ) {
    columns.push(`column${columns.length + 1}`);
  }
  const padded = columns.length < first.texts.length || isHabit(isPadded);
  const ragged = isHabit((texts) => texts.length < columns.length && isRowLike(texts));
  const fitting = rows.filter(
    ({ texts }) =>
      texts.length === columns.length || (texts.length < columns.length ? ragged : isPadded(texts)),
  );

  const titleLines = (earlyRow >= 0 ? records[earlyRow] : first).line - 1;
  const notices = [
    titleLines > 0 && `skipped ${counted(titleLines, 'line')} before the table`,
    hasUnits && earlyRow < 0 && `skipped line ${lastHead.line}, which holds only units or dashes`,
    !hasHeader && options.header !== false && 'there is no header, so columns go by their positions',
  ];
  return {
    layout: {
      syntax: {
        kind: 'csv',
        delimiter: table.delimiter,
        ragged,
        padded,
        ...(sample.isSheet && { isSheet: true }),
      },
      encoding: sample.encoding,
      columns,
      hasHeader,
      dataOffset,
      dataLine: start?.line ?? lastHead.endLine,
    },
    values: new Map(columns.map((name, index) => [name, fitting.map(({ texts }) => texts[index] ?? '')])),
    rowCount: rows.length,
    bareColumns: new Set(
      sample.isSheet ? columns.filter((_, index) => !fitting.some(({ isText }) => isText[index])) : [],
    ),
    notices: notices.filter((notice) => typeof notice === 'string'),
  };
}
