import { UserError } from '../../model/errors.js';
import { MAX_SAMPLE_BYTES } from '../../model/limits.js';
import { quote } from '../../model/text.js';
import { takeSample } from '../form/plan-input.js';
import type { SampleBytes } from '../form/sample.js';
import type { Layout } from '../plan.js';
import { CsvRows } from './csv-rows.js';
import { isJsonList, readJsonList, readJsonRows } from './json-rows.js';
import { readParquetRows } from './parquet-rows.js';
import { type Part, partsOf } from './parts.js';
import type { DataTable, TableRequest } from './table.js';
import { columnIndex, TableBuilder } from './table-builder.js';

/** Room for a header and a row at their limits. */
const SAMPLE_BYTES = 4 * MAX_SAMPLE_BYTES;

/** With `mayBeList`, a file of one column need not name it: a list of ids often has no header. */
export async function readTable(request: TableRequest, mayBeList: boolean = false): Promise<DataTable> {
  const table = new TableBuilder(request);
  for await (const part of partsOf(request, table)) {
    const lacking = readPart(part, table, request, mayBeList);
    if (lacking !== undefined) return lacking;
  }
  return table;
}

/** Adds the part's rows to the table. If the part lacks the key, it returns the columns that it has instead. */
export function readPart(
  part: Part,
  table: TableBuilder,
  request: TableRequest,
  mayBeList: boolean,
): DataTable | undefined {
  if (mayBeList && 'bytes' in part && isJsonList(part)) {
    readJsonList(part, table);
    return undefined;
  }
  const reader = readerOf(part, table, request);
  if (reader === undefined) return undefined;
  const { columns } = reader;
  const named = request.key === undefined ? -1 : columnIndex(columns, request.key);
  const key = named < 0 && mayBeList && columns.length === 1 ? 0 : named;
  if (key < 0) return { path: part.name, columns, keyIndex: -1, rows: [], lines: [], bareNumbers: [] };
  if (named >= 0 && columns[key] !== request.key) {
    request.remarks.notices.add(`${part.name}: reading ${request.key} from ${quote(columns[key])}`);
  }
  reader.read(key);
  return undefined;
}

/** Undefined if the part holds nothing. */
function readerOf(
  part: Part,
  table: TableBuilder,
  request: TableRequest,
): { readonly columns: readonly string[]; read(key: number): void } | undefined {
  if ('parquet' in part) {
    const columns = part.parquet.columns.map(({ name }) => name);
    return { columns, read: (key) => readParquetRows(part.name, part.parquet, key, table) };
  }
  const layout = layoutOf(part, request);
  if (layout === undefined) return undefined;
  const { columns, syntax } = layout;
  if (syntax.kind !== 'csv') return { columns, read: (key) => readJsonRows(part, layout, key, table) };
  if (!part.isSheet) table.delimiter = syntax.delimiter;
  return { columns, read: (key) => new CsvRows(part, layout, key, table, request).read() };
}

function layoutOf(part: SampleBytes, { key = '', options, remarks }: TableRequest): Layout | undefined {
  const end = Math.min(part.end, SAMPLE_BYTES);
  const sample = takeSample({ ...part, end, atEnd: end === part.end, keyColumn: key }, options);
  if ('fault' in sample) {
    if (sample.fault === undefined && end === part.end) return undefined;
    throw new UserError(
      `${part.name}: ${sample.fault ?? 'no table begins in its first 4 MiB; check the file'}`,
    );
  }
  for (const notice of sample.notices) remarks.notices.add(`${part.name}: ${notice}`);
  return sample.layout;
}
