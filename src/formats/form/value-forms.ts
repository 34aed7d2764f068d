import { quote } from '../../model/text.js';
import type { ReadOptions } from '../options.js';
import { NUMBER_FORMATS, type NumberFormat, type Roles, type ValueForms } from '../plan.js';
import { readDateText } from '../values/date-text.js';
import { isNumberText, readTimeNumber } from '../values/time-number.js';
import { NAMED_TIME_FORMATS } from '../values/time-pattern.js';
import { BUDDHIST_YEAR } from '../values/time-reader.js';
import { TimeZone } from '../values/time-zone.js';
import { likeliestZone, placeZone } from '../values/zone-names.js';
import type { Need } from './needs.js';
import type { Sample } from './sample.js';
import { isInCents } from './usual-names.js';
import { zoneInName } from './zone-in-name.js';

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

function numberFormat(times: readonly string[], needs: Need[]): NumberFormat {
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
  const likeliest = days.every((day) => day < SERIAL_DAYS[0] && Number.isInteger(day)) ? 'hours' : 'epoch-s';
  needs.push({
    problem: `times like ${quote(numbers[0])} could count anything; say what with --time-format (${NUMBER_FORMATS.join(', ')}, or a pattern such as yyMMdd)`,
    args: ['--time-format', likeliest],
  });
  return likeliest;
}

/** 26-03-04 is a date in three ways. The year is the part that hardly changes. */
function yearFirstNeed(times: readonly string[]): Need[] {
  const parts = times.map((text) => /^(\d\d)([-/.])\d\d\2(\d\d)(?!\d)/.exec(text));
  if (parts.length < 2 || parts.some((match) => match === null)) return [];
  const distinct = (group: number): number => new Set(parts.map((match) => match?.[group])).size;
  if (distinct(1) > 1 || distinct(3) === 1) return [];
  const mark = parts[0]?.[2];
  const clock = ['HH', 'mm', 'ss', 'SSS'];
  const pattern = `yy${mark}MM${mark}dd${times[0]
    .slice(8)
    .replace('T', "'T'")
    .replace(/\d+/g, () => clock.shift() ?? '')}`;
  const problem = `dates like ${quote(times[0])} may have the year first; pass --time-format with a pattern that begins yy${mark}MM${mark}dd, or dmy, or mdy`;
  return [{ problem, args: ['--time-format', pattern] }];
}

/** For times that end in an abbreviation which several zones share. */
function zoneNeed(times: readonly string[]): Need[] {
  const first = times.slice(0, 25);
  const names = first
    .map((text) => (/[A-Za-z][A-Za-z)\]]$/.test(text) ? readDateText(text)?.offset : undefined))
    .filter((name): name is string => typeof name === 'string' && placeZone(name) === undefined);
  if (names.length <= first.length / 2) return [];
  const problem = `the zone ${quote(names[0])} has no single meaning; name it with --timezone`;
  return [{ problem, args: ['--timezone', likeliestZone(names[0]) ?? 'UTC'] }];
}

/** The zone that the time's name gives beyond doubt. */
function zoneOfName({ time }: Roles): string | undefined {
  const zone = time.map(zoneInName).find((each) => each?.isCertain)?.zone;
  return zone !== undefined && (zone.startsWith('UTC') || TimeZone.exists(zone)) ? zone : undefined;
}

/** What the options and the first rows say. Day or month first and the decimal mark may still be open. */
export function valueForms(sample: Sample, roles: Roles, options: ReadOptions, needs: Need[]): ValueForms {
  const { timeFormat } = options;
  const times = timeTexts(sample, roles);
  if (timeFormat === undefined) needs.push(...yearFirstNeed(times));
  if (options.timezone === undefined) needs.push(...zoneNeed(times));
  return {
    numbers:
      NUMBER_FORMATS.find((format) => format === timeFormat) ??
      (timeFormat === undefined ? numberFormat(times, needs) : 'digits'),
    timePattern: timeFormat === undefined || NAMED_TIME_FORMATS.includes(timeFormat) ? undefined : timeFormat,
    dateOrder:
      timeFormat === 'dmy' || timeFormat === 'mdy'
        ? timeFormat
        : timeFormat === undefined
          ? 'open'
          : 'unknown',
    timezone: options.timezone ?? zoneOfName(roles),
    isBuddhist:
      times.filter((text) => !isNumberText(text) && BUDDHIST_YEAR.test(text)).length > times.length / 2,
    fraudValues: options.fraudValues,
    nulls: options.nulls,
    decimal: options.decimal ?? 'open',
    cents: options.cents === true || (options.amount === undefined && isInCents(roles.amount)),
    negatives: options.negatives ?? 'keep',
  };
}
