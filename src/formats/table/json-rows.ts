import { UserError } from '../../model/errors.js';
import type { SampleBytes } from '../form/sample.js';
import type { Layout } from '../plan.js';
import { createScanner } from '../records/create-scanner.js';
import { Scan, type Scanner } from '../records/scanner.js';
import { isCommentOrFence } from '../rows/stray-lines.js';
import type { TableBuilder } from './table-builder.js';

const ARRAY_OF_VALUES = /^\s*\[\s*(?:"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*|null)\s*(?:,|\]\s*$)/;
const VALUE = /^(?:"(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"|-?\d[\d.eE+-]*|null)$/u;

function scannerOf(part: SampleBytes, layout: Pick<Layout, 'syntax' | 'encoding' | 'columns'>): Scanner {
  const scanner = createScanner(layout, layout.columns, true);
  scanner.line = 1;
  scanner.feed(part.bytes, part.start, part.end, true);
  return scanner;
}

export function readJsonRows(part: SampleBytes, layout: Layout, key: number, table: TableBuilder): void {
  const places = table.place(layout.columns, key);
  const scanner = scannerOf(part, layout);
  const { cells } = scanner;
  for (let scan = scanner.next(); scan !== Scan.Exhausted; scan = scanner.next()) {
    if (scan === Scan.Fault && !isCommentOrFence(scanner.raw())) {
      throw new UserError(`${part.name}:${scanner.recordLine}: ${scanner.fault}`);
    }
    if (scan !== Scan.Record) continue;
    const row = table.rowOf(cells, places, false);
    for (const [name, text] of cells.extras ?? []) row[table.placeOf(name)] = text.trim() || null;
    table.add(row, scanner.recordLine);
  }
}

/** Whether it is like `["a", "b"]`, which is how JSON writes a list. */
export function isJsonList({ bytes, start, end }: SampleBytes): boolean {
  return ARRAY_OF_VALUES.test(bytes.toString('utf8', start, Math.min(end, 4096)));
}

export function readJsonList(part: SampleBytes, table: TableBuilder): void {
  table.place(['1'], 0);
  const scanner = scannerOf(part, {
    syntax: { kind: 'json', arrayPath: [] },
    encoding: part.encoding,
    columns: [],
  });
  // The scanner frames each value, and calls it a fault because it is no object.
  for (let scan = scanner.next(); scan !== Scan.Exhausted; scan = scanner.next()) {
    const json = scanner.raw().trim();
    if (!VALUE.test(json)) {
      const problem = json === '' ? scanner.fault : 'an entry is neither a text nor a number; mend it';
      throw new UserError(`${part.name}:${scanner.recordLine}: ${problem}`);
    }
    // A number stays as it is written, because a long id would be rounded.
    const text: string = json[0] === '"' ? JSON.parse(json).trim() : json === 'null' ? '' : json;
    table.add([text || null], scanner.recordLine);
  }
}
