import { UserError } from '../../model/errors.js';
import { MAX_COLUMNS } from '../../model/limits.js';
import { inInput } from '../form/learn.js';
import { planInput } from '../form/plan-input.js';
import type { PlannedInput } from '../form/planned-input.js';
import { MAX_SAMPLE_ROWS, type Sample } from '../form/sample.js';
import type { ReadOptions } from '../options.js';
import { CellKind } from '../records/cells.js';
import { JsonPaths, parseJsonRecord } from '../records/json-record.js';
import type { ParquetColumn, ParquetFile } from './parquet-file.js';

/** Longer texts are cut to this length, since their start says enough about the column. */
const SAMPLED_BYTES = 256;
/** A map with more keys than this holds data in them, not names. */
const MOST_MAP_KEYS = 100;

function* firstCells(file: ParquetFile, name: string): Generator<ReturnType<ParquetFile['rows']>['cells']> {
  const rows = file.rows([name]);
  for (let row = 0; row < Math.min(file.rowCount, MAX_SAMPLE_ROWS); row++) {
    rows.read(row);
    yield rows.cells;
  }
}

/** The paths into a list or a map that options name, and those to a map's values in the first rows. */
function innerPaths(file: ParquetFile, { name, type }: ParquetColumn, given: readonly string[]): string[] {
  const named = given.filter((path) => path.startsWith(`${name}.`));
  if (type === 'list' && named.length === 0) return [];
  const paths = new JsonPaths(named);
  const found = new Set<string>();
  for (const cells of firstCells(file, name)) {
    const fields = parseJsonRecord(`{${JSON.stringify(name)}:${cells.text(0) || null}}`, paths);
    if (typeof fields === 'string') continue;
    for (const path of fields.keys()) if (path !== name && found.size <= MAX_COLUMNS) found.add(path);
  }
  return [...found].filter((path) => named.includes(path) || (type === 'map' && found.size <= MOST_MAP_KEYS));
}

/** A column at a time, so that a wide file takes no more memory than a narrow one. */
function sampleOf(file: ParquetFile, { account, time, amount, credit, label }: ReadOptions): Sample {
  const given = [account, time, amount, credit, label].flatMap((names) => names?.split(',') ?? []);
  const names = file.columns.flatMap((column) =>
    column.type === 'list' || column.type === 'map'
      ? [column.name, ...innerPaths(file, column, given)]
      : column.name,
  );
  const values = new Map<string, string[]>();
  const bareColumns = new Set(names);
  for (const name of names) {
    const texts: string[] = [];
    for (const cells of firstCells(file, name)) {
      const text = cells.text(0);
      if (text !== '' && !cells.isBare(0)) bareColumns.delete(name);
      // A slice would keep the whole text alive.
      const isLong = text.length > SAMPLED_BYTES || cells.kinds[0] === CellKind.Composite;
      texts.push(isLong ? Buffer.from(text.slice(0, SAMPLED_BYTES)).toString() : text);
    }
    values.set(name, texts);
  }
  return {
    layout: {
      syntax: { kind: 'parquet' },
      encoding: 'utf-8',
      columns: [...values.keys()],
      hasHeader: true,
      dataOffset: 0,
      dataLine: 1,
    },
    values,
    rowCount: Math.min(file.rowCount, MAX_SAMPLE_ROWS),
    bareColumns,
    notices: [],
  };
}

/** `--time-format` tells how to read texts and numbers, perhaps of another file. A typed time needs no telling. */
function planTypedTimes(file: ParquetFile, sample: Sample, options: ReadOptions): PlannedInput {
  const planned = planInput(undefined, sample, options);
  const isTyped = (name: string): boolean =>
    file.columns.some((column) => column.name === name && column.type === 'time');
  return options.timeFormat !== undefined && planned.plan.roles.time.every(isTyped)
    ? planInput(undefined, sample, { ...options, timeFormat: undefined })
    : planned;
}

/** Null if it has no rows, and its columns' names alone do not say which is which. */
export function planParquet(file: ParquetFile, name: string, options: ReadOptions): PlannedInput | null {
  const sample = sampleOf(file, options);
  try {
    return planTypedTimes(file, sample, options);
  } catch (error) {
    if (file.rowCount === 0 && error instanceof UserError) return null;
    throw inInput(name, error);
  }
}
