import { ParquetScanner } from '../parquet/parquet-scanner.js';
import type { Layout } from '../plan.js';
import { CsvScanner } from './csv-scanner.js';
import { JsonDocumentScanner } from './json-document-scanner.js';
import { JsonPaths } from './json-record.js';
import { NdjsonScanner } from './ndjson-scanner.js';
import type { Scanner } from './scanner.js';

/** A CSV record has a cell for each column; a JSON or Parquet record, one for each of `paths`. */
export function createScanner(
  { syntax, encoding }: Pick<Layout, 'syntax' | 'encoding'>,
  paths: readonly string[],
  wantsExtras: boolean,
): Scanner {
  if (syntax.kind === 'csv') return new CsvScanner(syntax.delimiter, encoding, syntax.isSheet);
  if (syntax.kind === 'parquet') return new ParquetScanner(paths);
  const jsonPaths = new JsonPaths(paths);
  return syntax.kind === 'ndjson'
    ? new NdjsonScanner(jsonPaths, wantsExtras, encoding)
    : new JsonDocumentScanner(syntax.arrayPath, jsonPaths, wantsExtras, encoding);
}
