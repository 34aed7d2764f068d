/** A rule file's lists and tables. */

import { isAbsolute, join } from 'node:path';
import { errorCode, UserError } from '../model/errors.js';
import { heapWatch } from '../model/heap-room.js';
import { lazyPackage } from '../model/lazy.js';
import { KEYS } from './keys.js';
import { MAX_DATA_FILE_BYTES } from './limits.js';
import { RuleError, suggest } from './rule-error.js';
import { entriesOf, identifierOf, itemsOf, Settings, scalarOf } from './shapes.js';
import { readTextFile } from './text-file.js';
import type { Table } from './tree.js';
import type { Scalar, YamlNode } from './yaml-tree.js';

const csv = lazyPackage<typeof import('csv-parse/sync')>('csv-parse/sync');

/** `on` is resolved where the table is used, because it may name a derived column. */
export interface TableSource extends Omit<Table, 'on'> {
  readonly on: Scalar;
}

function readDataFile(file: Scalar, folder: string): string {
  try {
    const path = isAbsolute(file.text) ? file.text : join(folder, file.text);
    return readTextFile(path, MAX_DATA_FILE_BYTES, 'a list or a table');
  } catch (error) {
    throw error instanceof UserError ? new RuleError(file.at, error.message) : error;
  }
}

export function readLists(node: YamlNode | undefined, folder: string): Map<string, readonly string[]> {
  const lists = new Map<string, readonly string[]>();
  for (const { key, value } of entriesOf(node, 'lists')) {
    const name = identifierOf(key, 'a list');
    if (value.type === 'map') {
      const file = scalarOf(new Settings(value, 'a list', KEYS.listFile).need('file', 'trusted.txt'), 'file');
      lists.set(name, parseList(file, readDataFile(file, folder)));
    } else {
      const entries = itemsOf(value, `@${name}`).map((item) => scalarOf(item, 'an entry').text);
      lists.set(name, entries);
    }
  }
  return lists;
}

function parseList(file: Scalar, text: string): string[] {
  const watch = heapWatch(file.text, text.length);
  const lines: string[] = [];
  for (const [whole] of text.matchAll(/[^\r\n]+/g)) {
    const line = whole.trim();
    if (line !== '' && !line.startsWith('# ')) lines.push(line);
    watch();
  }
  // Whole records would be entries that no value ever equals. In other files a comma may be part of a name.
  const hasColumns = (line: string): boolean => /[,;\t|]/.test(line.replace(/"[^"]*"/g, ''));
  if (/\.[ct]sv$/i.test(file.text) && lines.length > 0 && lines.every(hasColumns)) {
    throw new RuleError(
      file.at,
      `${file.text} has several columns, but a list has one entry a line; keep one column, or declare it under "tables"`,
    );
  }
  return lines.map(unquoted);
}

/** Exports put quotes around a value, and double those inside it. */
function unquoted(line: string): string {
  const isQuoted = line.length > 2 && line.startsWith('"') && line.endsWith('"');
  return isQuoted ? line.slice(1, -1).replaceAll('""', '"') : line;
}

export function readTables(node: YamlNode | undefined, folder: string): Map<string, TableSource> {
  const tables = new Map<string, TableSource>();
  for (const { key, value } of entriesOf(node, 'tables')) {
    const name = identifierOf(key, 'a table');
    const settings = new Settings(value, 'a table', KEYS.table);
    const file = scalarOf(settings.need('file', 'customers.csv'), 'file');
    const keyColumn = scalarOf(settings.need('key', 'id'), 'key');
    const on = scalarOf(settings.need('on', 'accountId'), 'on');
    const [columns = [], ...records] = parseTable(file, readDataFile(file, folder));
    const keyIndex = columns.indexOf(keyColumn.text);
    if (keyIndex < 0) {
      const advice = suggest(keyColumn.text, columns, 'give it a header line');
      throw new RuleError(keyColumn.at, `${file.text} has no column "${keyColumn.text}"; ${advice}`);
    }
    const rows = new Map<string, (string | null)[]>();
    for (const [index, record] of records.entries()) {
      if (record[keyIndex] === '') continue;
      if (rows.has(record[keyIndex])) {
        const problem = `row ${index + 1} of ${file.text} repeats an earlier row's ${keyColumn.text}; keep one row a key`;
        throw new RuleError(keyColumn.at, problem);
      }
      const cells: (string | null)[] = record;
      rows.set(record[keyIndex], cells);
      for (const [column, cell] of cells.entries()) if (cell === '') cells[column] = null;
    }
    tables.set(name, { name, columns, rows, on });
  }
  return tables;
}

function parseTable(file: Scalar, text: string): string[][] {
  const header = /[^\r\n]+/.exec(text)?.[0] ?? '';
  const delimiter = [',', ';', '\t', '|'].reduce((best, other) =>
    header.split(other).length > header.split(best).length ? other : best,
  );
  const watch = heapWatch(file.text, text.length);
  try {
    const record_delimiter = ['\r\n', '\n', '\r'];
    return csv().parse(text, {
      delimiter,
      record_delimiter,
      trim: true,
      skip_empty_lines: true,
      relax_quotes: true,
      on_record(record: string[]) {
        watch();
        // A copy has no spare room.
        return record.slice();
      },
    });
  } catch (error) {
    if (error instanceof UserError) throw error;
    // The parser's own message would quote the record, which may hold a card number.
    const cause =
      errorCode(error) === 'CSV_RECORD_INCONSISTENT_FIELDS_LENGTH'
        ? 'has more or fewer fields than the header'
        : 'has a stray quote';
    throw new RuleError(
      file.at,
      `${file.text}:${(error as { lines?: number }).lines} ${cause}; mend that line`,
    );
  }
}
