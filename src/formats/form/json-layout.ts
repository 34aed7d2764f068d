import { MAX_COLUMNS } from '../../model/limits.js';
import { listOf, quote } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import type { Syntax } from '../plan.js';
import { CellKind } from '../records/cells.js';
import { createScanner } from '../records/create-scanner.js';
import { JsonDocumentScanner } from '../records/json-document-scanner.js';
import { type JsonField, JsonPaths, parseJsonRecord } from '../records/json-record.js';
import { Scan } from '../records/scanner.js';
import { sameName } from './header-names.js';
import { MAX_SAMPLE_ROWS, type NoTable, type Sample, type SampleBytes } from './sample.js';
import { amountRank, NO_RANK, sideOf, timeRank, WEAK_RANK } from './usual-names.js';

const MAX_SAMPLE_RECORDS = 200;
const MAX_ARRAYS = 20;

interface Reading {
  readonly syntax: Syntax;
  readonly records: readonly Map<string, JsonField>[];
  readonly faults: readonly string[];
  readonly keyColumn?: string;
}

function givenPaths({ account, time, amount, credit, label }: ReadOptions, key?: string): string[] {
  return [account, time, amount, credit, label, key].flatMap((given) =>
    given ? [given, ...given.split(',')] : [],
  );
}

function readAs(syntax: Syntax, sample: SampleBytes, options: ReadOptions): Reading {
  const scanner = createScanner({ syntax, encoding: sample.encoding }, [], false);
  scanner.feed(sample.bytes, sample.start, sample.end, sample.atEnd);
  const paths = new JsonPaths(givenPaths(options, sample.keyColumn));
  const records: Map<string, JsonField>[] = [];
  const faults: string[] = [];
  while (records.length < MAX_SAMPLE_RECORDS && faults.length < MAX_SAMPLE_ROWS) {
    const scan = scanner.next();
    if (scan === Scan.Exhausted) break;
    if (scan === Scan.Blank) continue;
    const record = scan === Scan.Fault ? scanner.fault : parseJsonRecord(scanner.raw().trim(), paths);
    if (typeof record === 'string') faults.push(record);
    else records.push(record);
  }
  return { syntax, records, faults, keyColumn: sample.keyColumn };
}

function arraysOfObjects(sample: SampleBytes): string[][] {
  const found = new Map<string, string[]>();
  // No key is a line break, so the scanner finds no rows and reports every array.
  const scanner = new JsonDocumentScanner(['\n'], new JsonPaths([]), false, sample.encoding);
  scanner.onOtherObject = (path) => {
    if (found.size < MAX_ARRAYS) found.set(JSON.stringify(path), [...path]);
  };
  scanner.feed(sample.bytes, sample.start, sample.end, false);
  while (scanner.next() !== Scan.Exhausted);
  return [...found.values()];
}

/** 2 with an amount and a time, or with a table's key; 1 with an amount. */
function likeness(
  { records, keyColumn }: Reading,
  options: ReadOptions,
  worstRank: number = NO_RANK,
): number {
  const names = [...new Set(records.flatMap((record) => [...record.keys()]))];
  if (keyColumn !== undefined) return names.some((name) => sameName(name, keyColumn)) ? 2 : 0;
  const hasAmount = names.some(
    (name) => name === options.amount || amountRank(name) < worstRank || sideOf(name),
  );
  return hasAmount ? 1 + Number(names.some((name) => name === options.time || timeRank(name) < NO_RANK)) : 0;
}

function chooseReading(sample: SampleBytes, options: ReadOptions): Reading | NoTable {
  const lines = readAs({ kind: 'ndjson' }, sample, options);
  if (options.inputFormat === 'ndjson') return lines;
  const head = sample.bytes.toString('utf8', sample.start, Math.min(sample.end, 4096)).trimStart();
  const isArray = /^\[\s*(?:[{\]]|null|$)/.test(head) || (head[0] === '[' && lines.records.length === 0);
  if (isArray) return readAs({ kind: 'json', arrayPath: [] }, sample, options);
  const spansLines = /^\{(?:[^\n]*[{[,])?[ \t\r]*\n\s*["{]/.test(head) && !/^[^\n]*\n\{/.test(head);
  if (!spansLines && likeness(lines, options, WEAK_RANK) > 0) return lines;

  const objects = readAs({ kind: 'json', arrayPath: null }, sample, options);
  if (likeness(objects, options, WEAK_RANK) > 0) return objects;
  const arrays = arraysOfObjects(sample)
    .map((arrayPath) => ({ arrayPath, reading: readAs({ kind: 'json', arrayPath }, sample, options) }))
    .map((array) => ({ ...array, likeness: likeness(array.reading, options) }));
  const bestLikeness = Math.max(...arrays.map((array) => array.likeness));
  const shortest = Math.min(
    ...arrays.filter((array) => array.likeness === bestLikeness).map(({ arrayPath }) => arrayPath.length),
  );
  const best = arrays.filter(
    (array) => array.likeness === bestLikeness && array.arrayPath.length === shortest,
  );
  if (best.length > 1 && bestLikeness > 0) {
    const names = best.map(({ arrayPath }) => quote(arrayPath.join('.')));
    return {
      fault: `${sample.keyColumn === undefined ? 'transactions' : 'the rows'} may lie under ${listOf(names, 'or')}; take out one array, with jq for instance`,
    };
  }
  const whole = spansLines || lines.records.length === 0 ? objects : lines;
  return best.length > 0 && (bestLikeness > 0 || whole.records.length <= 1) ? best[0].reading : whole;
}

/** Finds whether the rows are lines, an array, or an array under a key. */
export function sampleJson(sample: SampleBytes, options: ReadOptions): Sample | NoTable {
  const reading = chooseReading(sample, options);
  if ('fault' in reading) return reading;
  const { syntax, records, faults } = reading;
  if (records.length === 0) return { fault: faults[0] };
  const isEmptyWrapper = (record: Map<string, JsonField>): boolean =>
    [...record.values()].some(({ text }) => text === '[]');
  if (
    records.length === 1 &&
    sample.atEnd &&
    isEmptyWrapper(records[0]) &&
    likeness(reading, options, WEAK_RANK) === 0
  ) {
    return { fault: undefined };
  }
  const columns = [...new Set(records.flatMap((record) => [...record.keys()]))].slice(0, MAX_COLUMNS);
  const isBare = (name: string): boolean =>
    records.every((record) => !record.get(name)?.text || record.get(name)?.kind === CellKind.BareText);
  const arrayPath = syntax.kind === 'json' ? (syntax.arrayPath ?? []) : [];
  return {
    layout: {
      syntax,
      encoding: sample.encoding,
      columns,
      hasHeader: true,
      dataOffset: sample.start,
      dataLine: 1,
    },
    values: new Map(
      columns.map((name) => [name, records.map((record) => record.get(name)?.text.trim() ?? '')]),
    ),
    rowCount: records.length,
    awaitsTransaction: records.length < MAX_SAMPLE_RECORDS && likeness(reading, options) === 0,
    bareColumns: new Set(columns.filter(isBare)),
    notices: arrayPath.length > 0 ? [`the rows are those under ${quote(arrayPath.join('.'))}`] : [],
  };
}
