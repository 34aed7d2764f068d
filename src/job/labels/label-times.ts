/** `--label-time`: when each fraud was reported. */

import { plainTimes } from '../../formats/table/plain-values.js';
import type { DataTable, TableRequest } from '../../formats/table/table.js';
import { columnIndex } from '../../formats/table/table-builder.js';
import { readDateText } from '../../formats/values/date-text.js';
import { TimeZone } from '../../formats/values/time-zone.js';
import { suggest } from '../../language/rule-error.js';
import { DAY_MS } from '../../model/duration.js';
import { UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import { namesIn } from '../data/data-files.js';

export interface LabelTimeOptions {
  readonly timeColumn?: string;
  readonly timeFormat?: string;
  /** For times that name no zone. */
  readonly timezone?: string;
}

/** The reader's advice names the transactions' flag. */
function asTimeAdvice(text: string): string {
  return text.replaceAll('--time-format', '--labels-time-format');
}

/** Gives undefined for a text that is no time. */
function timeReader(
  table: DataTable,
  column: number,
  { timeFormat, timezone = 'UTC' }: LabelTimeOptions,
  request: TableRequest,
): (text: string) => number | undefined {
  const timesIn = (zone: string): Map<string, string> => {
    try {
      return plainTimes(table, column, { ...request, options: { timeFormat, timezone: zone } });
    } catch (error) {
      throw error instanceof UserError ? new UserError(asTimeAdvice(error.message)) : error;
    }
  };
  const zone = timezone === 'UTC' ? undefined : new TimeZone(timezone);
  const times = timesIn(timezone);
  const asWritten = zone ? timesIn('UTC') : times;
  return (text) => {
    const time = times.get(text);
    if (time === undefined) return undefined;
    if (readDateText(text)?.hasClock !== false) return Date.parse(time);
    // The report may have come at any hour of that day, and an earlier one would let rules peek.
    const dayEnd = Date.parse(asWritten.get(text) as string) + DAY_MS;
    return zone ? zone.toUtc(dayEnd) : dayEnd;
  };
}

/** By id, the earliest time among the rows at `fraudRows`. */
export function labelTimes(
  table: DataTable,
  fraudRows: readonly number[],
  options: LabelTimeOptions & { readonly timeColumn: string },
  request: TableRequest,
): Map<string, number> {
  const { path, rows, lines, keyIndex } = table;
  const { timeColumn } = options;
  const times = new Map<string, number>();
  if (rows.length === 0) return times;
  const column = columnIndex(table.columns, timeColumn);
  if (column < 0) {
    const advice = suggest(timeColumn, namesIn(table), 'give it a header line');
    throw new UserError(`--label-time: ${path} has no column "${timeColumn}"; ${advice}`);
  }
  const read = timeReader(table, column, options, request);
  for (const index of fraudRows) {
    const [id, text] = [rows[index][keyIndex] as string, rows[index][column]];
    const time = text ? read(text) : undefined;
    if (time === undefined) {
      const place = `${path}:${lines[index]}`;
      throw new UserError(
        text
          ? `${place}: cannot read the time ${quote(text)} in ${quote(timeColumn)}; write it like 2026-01-31T12:00:00Z, or pass --labels-time-format`
          : `${place} is a fraud with no time in ${quote(timeColumn)}; fill in when it was reported, or leave out --label-time`,
      );
    }
    times.set(id, Math.min(time, times.get(id) ?? time));
  }
  return times;
}
