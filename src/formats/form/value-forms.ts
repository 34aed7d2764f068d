import { UserError } from '../../model/errors.js';
import { quote } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import { NUMBER_FORMATS, type NumberFormat, type Roles, type ValueForms } from '../plan.js';
import { isNumberText, readTimeNumber } from '../values/time-number.js';
import { NAMED_TIME_FORMATS } from '../values/time-pattern.js';
import type { Sample } from './sample.js';
import { isInCents } from './usual-names.js';

/** Spreadsheet days from 1982 to 2064. */
const SERIAL_DAYS = [30_000, 60_000];

export function timeTexts({ values }: Sample, { time }: Roles): string[] {
  const columns = time.map((name) => values.get(name) ?? []);
  return (columns[0] ?? [])
    .map((_, row) =>
      columns
        .map((column) => column[row])
        .join(' ')
        .trim(),
    )
    .filter(Boolean);
}

/** Texts only: a JSON number says nothing about how they are written. */
export function amountTexts({ values, bareColumns }: Sample, { amount, credit }: Roles): string[] {
  return [amount, credit]
    .flatMap((name) => (name === undefined || bareColumns.has(name) ? [] : (values.get(name) ?? [])))
    .filter(Boolean);
}

function numberFormat(times: readonly string[]): NumberFormat {
  const numbers = times.filter(isNumberText);
  if (numbers.length <= times.length / 2) return 'epoch';
  const mostly = (test: (text: string) => boolean): boolean =>
    numbers.filter(test).length >= numbers.length / 2;
  const reads = (format: NumberFormat): boolean =>
    mostly((text) => !Number.isNaN(readTimeNumber(text, format)));
  if (reads('digits')) return 'digits';
  if (reads('epoch')) return 'epoch';
  const days = numbers.map((text) => Number(text.replace(',', '.')));
  if (days.every((day) => day >= SERIAL_DAYS[0] && day < SERIAL_DAYS[1])) return 'excel';
  throw new UserError(
    `times like ${quote(numbers[0])} could count anything; say what with --time-format ` +
      `(${NUMBER_FORMATS.join(', ')}, or a pattern such as yyMMdd)`,
  );
}

/** 26-03-04 is a date in three ways. The year is the part that hardly changes. */
function refuseYearFirst(times: readonly string[]): void {
  const parts = times.map((text) => /^(\d\d)([-/.])\d\d\2(\d\d)(?!\d)/.exec(text));
  if (parts.length < 2 || parts.some((match) => match === null)) return;
  const distinct = (group: number): number => new Set(parts.map((match) => match?.[group])).size;
  if (distinct(1) === 1 && distinct(3) > 1) {
    const mark = parts[0]?.[2];
    throw new UserError(
      `dates like ${quote(times[0])} may have the year first; pass --time-format with a pattern that ` +
        `begins yy${mark}MM${mark}dd, or dmy, or mdy`,
    );
  }
}

/** What the options and the first rows say. Day or month first and the decimal mark may still be open. */
export function valueForms(sample: Sample, roles: Roles, options: ReadOptions): ValueForms {
  const { timeFormat } = options;
  const times = timeTexts(sample, roles);
  if (timeFormat === undefined) refuseYearFirst(times);
  return {
    numbers:
      NUMBER_FORMATS.find((format) => format === timeFormat) ??
      (timeFormat === undefined ? numberFormat(times) : 'digits'),
    timePattern: timeFormat === undefined || NAMED_TIME_FORMATS.includes(timeFormat) ? undefined : timeFormat,
    dateOrder:
      timeFormat === 'dmy' || timeFormat === 'mdy'
        ? timeFormat
        : timeFormat === undefined
          ? 'open'
          : 'unknown',
    timezone: options.timezone,
    decimal: options.decimal ?? 'open',
    cents: options.cents === true || (options.amount === undefined && isInCents(roles.amount)),
    negatives: options.negatives ?? 'keep',
  };
}
