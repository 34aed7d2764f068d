/** Reads the file of a list or a table into what the rule language wants. */

import { plainNumbers, plainTimes } from '../../formats/table/plain-values.js';
import { readList } from '../../formats/table/read-list.js';
import { readTable } from '../../formats/table/read-table.js';
import type { DataTable, Row, TableRequest } from '../../formats/table/table.js';
import { columnIndex } from '../../formats/table/table-builder.js';
import { type DataFile, EMPTY_TABLE, type TableData } from '../../language/reference-data.js';
import { RuleError, suggest } from '../../language/rule-error.js';
import { UserError } from '../../model/errors.js';
import { listOf } from '../../model/text.js';
import { asRuleFileAdvice } from './advice.js';

const MOST_NAMED_COLUMNS = 8;

/** Without a header the first line is data, which may hold a card number. */
export function namesIn({ columns }: DataTable): string[] {
  return columns.filter((name) => !/\d{4}|^\d+$/.test(name));
}

function checkColumn({ file, column }: DataFile, table: DataTable): void {
  if (table.keyIndex >= 0 || table.columns.length === 0) return;
  const names = namesIn(table);
  if (column !== undefined) {
    const advice = suggest(column.text, names, 'give it a header line, or give a position, such as 1');
    throw new RuleError(column.at, `${table.path} has no column "${column.text}"; ${advice}`);
  }
  const choices =
    names.length > 0 ? listOf(names.slice(0, MOST_NAMED_COLUMNS), 'or') : 'a position, such as 1';
  throw new RuleError(
    file.at,
    `${table.path} has several columns, but a list has one; set "column" to ${choices}, or declare it under "tables"`,
  );
}

export async function loadList(file: DataFile, request: TableRequest): Promise<string[]> {
  const table = await (file.column === undefined ? readList(request) : readTable(request));
  checkColumn(file, table);
  if (table.rows.length === 0)
    request.remarks.warnings.add(`${file.path} has no entry, so nothing is in its list`);
  const entries = table.rows.map((row) => row[table.keyIndex] as string);
  // A shop's number, as in "Corner Store #12", has no space after the sign.
  const remark = entries.findIndex((entry) => /\s#\s/.test(entry));
  if (remark >= 0) {
    request.remarks.warnings.add(
      `${file.path}:${table.lines[remark]}: the text after "#" is a part of the entry, which may then never match; put a comment on a line of its own`,
    );
  }
  return entries;
}

export async function loadTable(file: DataFile, request: TableRequest): Promise<TableData> {
  const table = await readTable(request);
  checkColumn(file, table);
  const { columns } = table;
  if (table.rows.length === 0)
    request.remarks.warnings.add(`${file.path} has no row, so its columns are always null`);
  if (columns.length === 0) return EMPTY_TABLE;
  const known = new Map<string, ReadonlyMap<string, string>>();
  return {
    columns,
    rows: byKey(table),
    columnFor: (name) => columns[columnIndex(columns, name)],
    plainTexts(column, form) {
      const name = `${form} ${column}`;
      const read = form === 'number' ? plainNumbers : plainTimes;
      try {
        known.set(name, known.get(name) ?? read(table, columns.indexOf(column), request));
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        throw new UserError(`${asRuleFileAdvice(error.message)}, beside the table's "file"`);
      }
      return known.get(name) as ReadonlyMap<string, string>;
    },
  };
}

function byKey({ path, columns, rows, lines, keyIndex }: DataTable): Map<string, Row> {
  const keyed = new Map<string, Row>();
  for (const [index, row] of rows.entries()) {
    const key = row[keyIndex] as string;
    const earlier = keyed.get(key);
    if (earlier === undefined) keyed.set(key, row);
    else if (columns.some((_, column) => (earlier[column] ?? null) !== (row[column] ?? null))) {
      throw new UserError(
        `${path}:${lines[index]} repeats the ${columns[keyIndex]} of line ${lines[rows.indexOf(earlier)]} with other values; keep one row a key`,
      );
    }
  }
  return keyed;
}
