import type { Layout } from '../plan.js';
import { CsvScanner } from './csv-scanner.js';
import { JsonDocumentScanner } from './json-document-scanner.js';
import { JsonPaths } from './json-record.js';
import { NdjsonScanner } from './ndjson-scanner.js';
import type { Scanner } from './scanner.js';

/** A CSV record has a cell for each column; a JSON record, one for each of `jsonPaths`. */
export function createScanner(
  { syntax, encoding }: Pick<Layout, 'syntax' | 'encoding'>,
  jsonPaths: readonly string[],
  wantsExtras: boolean,
): Scanner {
  if (syntax.kind === 'csv') return new CsvScanner(syntax.delimiter, encoding, syntax.isSheet);
  if (syntax.kind === 'parquet') throw new Error('Parquet has no scanner');
  const paths = new JsonPaths(jsonPaths);
  return syntax.kind === 'ndjson'
    ? new NdjsonScanner(paths, wantsExtras, encoding)
    : new JsonDocumentScanner(syntax.arrayPath, paths, wantsExtras, encoding);
}
