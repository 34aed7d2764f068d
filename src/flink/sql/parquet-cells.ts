/** The values of a Parquet file as the texts that the local reader makes of them. */
import type { ParquetColumns, StoredColumn } from '../parquet-columns.js';
import { identifier } from './quoting.js';
import { timeAt } from './reading.js';
import { shortestText, truthText } from './writing.js';

const TO_THE_SECOND = "yyyy-MM-dd''T''HH:mm:ss";

/** Undefined if the file lacks it. One that Flink cannot read has been refused. */
export function storedColumn(columns: ParquetColumns, name: string): StoredColumn | undefined {
  const column = columns.find(([known]) => known === name)?.[1];
  if (typeof column === 'string') throw new Error(`${name} ${column}`);
  return column;
}

export function parquetCell(column: StoredColumn | undefined): string {
  if (column === undefined) return 'CAST(NULL AS STRING)';
  const { sqlType, time } = column;
  const value = identifier(column.name);
  if (time) return `${timeText(value, sqlType, time.digits)}${time.isUtc ? " || 'Z'" : ''}`;
  if (sqlType === 'BOOLEAN') return truthText(value);
  if (sqlType !== 'DOUBLE' && sqlType !== 'FLOAT') return `CAST(${value} AS STRING)`;
  // By way of its text, a float of 17.29 is the double 17.29. Without TRIM, the planner drops the inner cast.
  const number = sqlType === 'FLOAT' ? `CAST(TRIM(CAST(${value} AS STRING)) AS DOUBLE)` : value;
  return `CASE WHEN CAST(${value} AS STRING) <> 'NaN' THEN ${shortestText(number)} END`;
}

/** With as many groups of three decimals as it needs. */
function timeText(value: string, sqlType: string, digits: number): string {
  const shortened = (full: string): string => `REGEXP_REPLACE(${full}, '\\.?(000)+$', '')`;
  if (sqlType !== 'BIGINT')
    return shortened(`DATE_FORMAT(${value}, '${TO_THE_SECOND}.${'S'.repeat(digits)}')`);
  const perSecond = 10 ** digits;
  // MOD is negative before 1970.
  const rest = `MOD(MOD(${value}, ${perSecond}) + ${perSecond}, ${perSecond})`;
  const second = `DATE_FORMAT(${timeAt(`(${value} - ${rest}) / ${perSecond / 1000}`)}, '${TO_THE_SECOND}')`;
  return shortened(`${second}\n  || '.' || LPAD(CAST(${rest} AS STRING), ${digits}, '0')`);
}
