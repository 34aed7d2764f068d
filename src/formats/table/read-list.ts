import { UserError } from '../../model/errors.js';
import { unprotected } from '../../model/formula-guard.js';
import type { SampleBytes } from '../form/sample.js';
import { CsvScanner } from '../records/csv-scanner.js';
import { Scan } from '../records/scanner.js';
import { isJsonList } from './json-rows.js';
import { partsOf } from './parts.js';
import { readPart } from './read-table.js';
import type { DataTable, TableRequest } from './table.js';
import { TableBuilder } from './table-builder.js';

const HEAD_BYTES = 4096;
const JSON_OBJECTS = /^\s*(?:\[\s*\]\s*$|(?:\[\s*)?\{\s*")/;
const CSV_NAME = /\.[ct]sv(?:\.(?:gz|zst))?$/i;
const NO_ENTRY = /^(?:# |"?sep=.?"?[,;\t]*$|[,;\t|\p{Cc}]*$)/iu;
const SEPARATOR = /[,;\t|]/;
/** In a name, a space follows a comma. */
const TIGHT_SEPARATOR = /[\t|]|[,;](?! )/;
/** No line holds it, so that the scanner makes one cell of each. */
const NO_DELIMITER = '\0';

/** A list with no column named: an entry a line, or the only column of another format. */
export async function readList(request: TableRequest): Promise<DataTable> {
  const table = new TableBuilder(request);
  for await (const part of partsOf(request, table)) {
    const head =
      'parquet' in part ? '' : part.bytes.toString('utf8', part.start, Math.min(part.end, HEAD_BYTES));
    if ('parquet' in part || part.isSheet || isJsonList(part) || JSON_OBJECTS.test(head)) {
      const lacking = readPart(part, table, request, true);
      if (lacking !== undefined) return lacking;
    } else if (head.includes(NO_DELIMITER.repeat(2)) && /\0[^\0]/.test(head)) {
      throw new UserError(
        `${part.name}: it is binary data, not a list; export it as text, or pass --encoding`,
      );
    } else if (!readLines(part, table, request)) {
      // The entries are no list, but their columns can be named.
      return readPart(part, table, request, false) ?? table;
    }
  }
  return table;
}

/** False if the lines are records of several columns, which no value would ever equal. */
function readLines(part: SampleBytes, table: TableBuilder, { options, remarks }: TableRequest): boolean {
  const isCsv = CSV_NAME.test(part.name) || options.delimiter !== undefined;
  const scanner = new CsvScanner(NO_DELIMITER, part.encoding);
  scanner.line = 1;
  scanner.feed(part.bytes, part.start, part.end, true);
  table.place(['1'], 0);
  const counts = { lines: 0, separated: 0, records: 0 };
  for (let scan = scanner.next(); scan !== Scan.Exhausted; scan = scanner.next()) {
    // An entry never spans lines, so a quote that does not close on its own line is part of it.
    if (scanner.innerBreaks > 0) scan = scanner.keepFirstLineOnly();
    const whole = scanner.raw().trim();
    if (NO_ENTRY.test(whole)) continue;
    // A spreadsheet pads each row to the width of its widest, such as a title.
    const line = isCsv ? whole.replace(/(?<![,;])[,;]+$/, '') : whole;
    const isQuoted = line.length > 1 && line.startsWith('"') && line.endsWith('"');
    const entry =
      scan === Scan.Record && line === whole && (isQuoted || !line.includes('"'))
        ? table.values.read(scanner.cells, 0, true)
        : unprotected(isQuoted ? line.slice(1, -1).replaceAll('""', '"') : line);
    table.add([entry || null], scanner.recordLine);
    counts.lines++;
    if (!SEPARATOR.test(line)) continue;
    const unquoted = line.replace(/"[^"]*"/g, '');
    if (SEPARATOR.test(unquoted)) counts.separated++;
    if (TIGHT_SEPARATOR.test(unquoted)) counts.records++;
  }
  if (isCsv && counts.lines > 0 && counts.separated === counts.lines) return false;
  if (counts.records > 1 && counts.records >= counts.lines / 2) {
    remarks.warnings.add(
      `${part.name} seems to have several columns, but each whole line is an entry; name one with "column" beside "file"`,
    );
  }
  return true;
}
