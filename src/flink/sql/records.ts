/**
 * A record's cells, as text. Flink's own CSV and JSON formats either stop the job at a malformed
 * record or drop it unseen, so records are read whole, as the column `raw_text`, and cut up here.
 */
import { textsIn } from '../../language/walk.js';
import { USUAL_NULLS } from '../../model/nulls.js';
import type { CsvSyntax, FlinkJob } from '../job.js';
import type { OwnTable } from '../own-table.js';
import { literalPattern } from './java-regex.js';
import { parquetCell, storedColumn } from './parquet-cells.js';
import { identifier, text } from './quoting.js';
import { firstGroup } from './reading.js';

export interface Records {
  /** Perhaps with white space around it. */
  cell(column: string): string;
  /** The JSON text of a value that is an object or an array, for which `cell` is null. */
  composite?(column: string): string;
  /** A condition on `record_text`, and what to tell the user if it holds. */
  readonly flaw?: readonly [condition: string, message: string];
}

export function recordsOf({ source, form, program }: FlinkJob): Records {
  if (source.type === 'table') return tableRecords(source);
  const { csv, parquet } = form;
  if (parquet) return { cell: (column) => parquetCell(storedColumn(parquet, column)) };
  return csv ? csvRecords(csv, usualNulls({ form, program })) : JSON_RECORDS;
}

/** The words that are no value outside quotes, unless the user has named others. */
export function usualNulls({ form, program }: Pick<FlinkJob, 'form' | 'program'>): string[] {
  if (!form.csv || form.nulls) return [];
  const compared = textsIn(program);
  return USUAL_NULLS.filter((word) => !compared.includes(word));
}

const JSON_RECORDS: Records = {
  cell: (column) => firstOf(jsonReadings('JSON_VALUE', column)),
  // Each call parses the record, so only one that has something nested is asked twice.
  composite: (column) =>
    `CASE WHEN REGEXP(raw_text, '^\\s*.[^{\\[]*+.') THEN ${firstOf(jsonReadings('JSON_QUERY', column))} END`,
  // Wrapped, because Flink's parser stops after the first value and would miss a second record.
  flaw: [
    `NOT REGEXP(record_text, '^\\s*\\{') OR ('{"":' || record_text || '}') IS NOT JSON OBJECT`,
    'the record is not one JSON object; check its quotes, commas and braces',
  ],
};

function jsonReadings(read: string, column: string): string[] {
  return jsonPaths(column).map((path) => `${read}(raw_text, ${text(`lax $${path}`)})`);
}

export function firstOf(values: readonly string[]): string {
  return values.length === 1 ? values[0] : `COALESCE(${values.join(', ')})`;
}

/** `card.country` may be nested or one name, and the 0 of `items.0` a name or a place in an array. */
function jsonPaths(column: string): string[] {
  const member = (name: string): string => `["${name.replace(/["\\]/g, '\\$&')}"]`;
  const parts = column.split('.');
  const indexed = parts.map((part, index) =>
    index > 0 && /^\d{1,9}$/.test(part) ? `[${part}]` : member(part),
  );
  return [...new Set([parts.map(member).join(''), indexed.join(''), member(column)])];
}

function csvRecords({ delimiter, columns }: CsvSyntax, nulls: readonly string[]): Records {
  const mark = /^[,;]$/.test(delimiter) ? delimiter : `\\x{${delimiter.codePointAt(0)?.toString(16)}}`;
  const passed = ` *+(?:"[^"]*")*+[^${mark}]*+${mark}`;
  // A word for null is passed over, which leaves the cell empty.
  const nullWord =
    nulls.length === 0 ? '' : `(?:(?:${nulls.map(literalPattern).join('|')}) *+(?![^${mark}]))?+`;
  // So is the apostrophe that keeps a spreadsheet from taking a cell for a formula.
  const guard = "(?:'(?='*[=+@-]))?+";
  const wanted = ` *+${nullWord}"?+${guard}((?<="'?)(?:[^"]++|"")*+|[^${mark}]*)`;
  // Outside quotes "" would be two quotes, which the one REPLACE cannot tell.
  const proper = ` *+(?:(?:"[^"]*")++ *|(?!")(?:[^${mark}"]++|"(?!"))*+)`;
  return {
    cell(column) {
      const index = columns.indexOf(column);
      if (index < 0) return 'CAST(NULL AS STRING)';
      const pattern = `^\\uFEFF?+${index > 0 ? `(?:${passed}){${index}}` : ''}${wanted}`;
      return `REPLACE(${firstGroup('raw_text', pattern)}, '""', '"')`;
    },
    flaw: [
      `NOT REGEXP(record_text, ${text(`^\\uFEFF?+(?:${proper}${mark}){${columns.length - 1}}${proper}$`)})`,
      `the line is not ${columns.length} CSV fields; if a field holds a line break, use fraudctl convert --seq first`,
    ],
  };
}

function tableRecords({ columns }: OwnTable): Records {
  return {
    cell(column) {
      const path = columns.some(({ name }) => name === column) ? [column] : column.split('.');
      return `CAST(${path.map(identifier).join('.')} AS STRING)`;
    },
  };
}
