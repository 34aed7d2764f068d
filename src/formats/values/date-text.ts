import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import type { DateOrder } from '../plan.js';
import { dayStart } from './calendar.js';
import { plainText } from './plain-text.js';

/** A written time under each order of day and month, as if it were UTC; NaN where it cannot be read so. */
export interface DateReadings extends Record<DateOrder, number> {
  /** Its distance from UTC, if it gives one; or an abbreviation that several zones share. */
  readonly offset: number | string | undefined;
  readonly hasClock: boolean;
}

export const LAST_TWO_DIGIT_YEAR = 68;
const MAX_TIME_LENGTH = 100;

// English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
const MONTH_NAMES = [
  'january januar janvier enero gennaio janeiro januari janner',
  'february februar fevrier febrero febbraio fevereiro februari',
  'march marz maerz mrz mars marzo marco maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august aout agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember decembre diciembre dicembre dezembro',
].map((names) => names.split(' '));

// Abbreviations that several zones share (CST, IST, BST) are left out on purpose.
// biome-ignore format: a table
const ZONE_HOURS: ReadonlyMap<string, number> = new Map(Object.entries({
  Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, MEZ: 1, CEST: 2, MESZ: 2, EET: 2, EEST: 3,
  EDT: -4, EST: -5, CDT: -5, MDT: -6, MST: -7, PDT: -7, PST: -8, JST: 9, KST: 9, AEST: 10, AEDT: 11,
}));

const ZONE = 'Z|UTC?|[A-Z]{2,3}[TZ]';
const CLOCK = new RegExp(
  String.raw`(?<![\d+])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?!\d) ?(?:([AaPp])\.? ?[Mm]\b\.?)? ?` +
    String.raw`(?:(${ZONE}|z)\b)? ?(?:([+-])(\d{1,2})(?::?(\d\d))?(?!\d))?(?: ?(?:\[[\w/+-]+\]|\([\w ]+\)|UTC$))?`,
);
const CLOCK_ALONE = /^\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?$/i;
const WEEKDAY = /^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?$/;
const FILLER = /^(?:t|at|um|uhr|de|of|st|nd|rd|th|er)$/;

/** Rewrites the rarer ways to write a clock time with colons. */
function withColons(text: string): string {
  return text
    .replace(/^(\d{4})(\d\d)(\d\d)[T ](\d\d)(\d\d)(\d\d)?(?!\d)/, (_, y, m, d, hour, minute, second = '00') =>
      [`${y}-${m}-${d} ${hour}`, minute, second].join(':'),
    )
    .replace(/^(\d{4} \d\d? \d\d?) (\d\d?) (\d\d?)(?: (\d\d?))?$/, (_, date, ...clock) =>
      [`${date} ${clock[0]}`, clock[1].padStart(2, '0'), (clock[2] ?? '').padStart(2, '0')].join(':'),
    )
    .replace(/^(\d{4}-\d\d-\d\d)-(?=\d\d\.\d\d\.)/, '$1 ')
    .replace(/^(\d{4}-\d\d-\d\d) (\d\d)(\d\d)(\d\d)$/, '$1 $2:$3:$4')
    .replace(/(\d{4}):(?=\d\d:\d\d:\d\d)/, '$1 ')
    .replace(/(\d) (\d\d?)\.(\d\d)(?:\.(\d\d))?(?=$|[. ])/, (_, date, hour, minute, second = '00') =>
      [`${date} ${hour}`, minute, second].join(':'),
    )
    .replace(/ (\d\d?) ?([ap]m)$/i, ' $1:00 $2')
    .replace(/[ T]00:00(?::00(?:\.0+)?)?(?= \d\d?:\d\d)/, '');
}

function monthOf(word: string): number {
  if (/^\d\d?$/.test(word)) return Number(word);
  const fits = (names: string[]): boolean => word.length >= 3 && names.some((name) => name.startsWith(word));
  const first = MONTH_NAMES.findIndex(fits);
  return first >= 0 && first === MONTH_NAMES.findLastIndex(fits) ? first + 1 : Number.NaN;
}

function dateOf(year: string, month: string, day: string): number {
  if (!/^(?:\d\d){1,2}$/.test(year) || !/^\d\d?$/.test(day)) return Number.NaN;
  const century = year.length === 4 ? 0 : Number(year) <= LAST_TWO_DIGIT_YEAR ? 2000 : 1900;
  return dayStart(century + Number(year), monthOf(month), Number(day));
}

function readDate(text: string): [dmy: number, mdy: number] {
  const plain = /[^ -~]/.test(text)
    ? text
        .normalize('NFD')
        .replace(/\p{M}/gu, '')
        .replace(/[年月日]/g, ' ')
    : text;
  const parts = (plain.toLowerCase().match(/\d+|[a-z]+|[^\s,./-]/g) ?? [])
    .filter((part) => part < 'a' || !(WEEKDAY.test(part) || FILLER.test(part)))
    .flatMap((part) => (/^\d{8}$/.test(part) ? [part.slice(0, 4), part.slice(4, 6), part.slice(6)] : part));
  if (parts.length !== 3) return [Number.NaN, Number.NaN];
  const [first, second, third] = parts;
  const isNamed = (part: string): boolean => part >= 'a';
  let date: number;
  if (/^\d{4}$/.test(first)) date = dateOf(first, second, third);
  else if (isNamed(first)) date = dateOf(third, first, second);
  else if (isNamed(second)) date = dateOf(third, second, first);
  else return [dateOf(third, second, first), dateOf(third, first, second)];
  return [date, date];
}

function clockMs([, hours, minutes, seconds = '0', fraction = '', half]: RegExpExecArray): number {
  const rest =
    Number(minutes) * MINUTE_MS +
    // A leap second counts as the second before it.
    Math.min(Number(seconds), 59) * SECOND_MS +
    Number(fraction.slice(0, 3).padEnd(3, '0'));
  let hour = Number(hours);
  if (Number(minutes) > 59 || Number(seconds) > 60 || hour > (half ? 12 : rest === 0 ? 24 : 23))
    return Number.NaN;
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  return hour * HOUR_MS + rest;
}

function offsetOf(clock: RegExpExecArray): number | string | undefined {
  const [zone, sign, hours, minutes = '0'] = clock.slice(6);
  if (sign) {
    if (Number(hours) > 18 || Number(minutes) > 59) return Number.NaN;
    return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS);
  }
  if (zone === undefined) return undefined;
  const zoneHours = ZONE_HOURS.get(zone.toUpperCase());
  return zoneHours === undefined ? zone : zoneHours * HOUR_MS;
}

/** Undefined if the text is no date under either order. */
export function readDateText(original: string): DateReadings | undefined {
  if (original.length > MAX_TIME_LENGTH) return undefined;
  const text = withColons(plainText(original));
  const clock = CLOCK.exec(text);
  const date = clock ? `${text.slice(0, clock.index)} ${text.slice(clock.index + clock[0].length)}` : text;
  const sinceMidnight = clock ? clockMs(clock) : 0;
  const [dmy, mdy] = readDate(date).map((midnight) => midnight + sinceMidnight);
  const offset = clock ? offsetOf(clock) : undefined;
  if ((Number.isNaN(dmy) && Number.isNaN(mdy)) || Number.isNaN(offset)) return undefined;
  return { dmy, mdy, offset, hasClock: clock !== null };
}

export function isClockAlone(text: string): boolean {
  return CLOCK_ALONE.test(plainText(text));
}

/** The one order under which the date can be read, `either` if it matters not, `both` if it is ambiguous. */
export function orderEvidence({ dmy, mdy }: DateReadings): DateOrder | 'either' | 'both' {
  if (Number.isNaN(mdy)) return 'dmy';
  if (Number.isNaN(dmy)) return 'mdy';
  return dmy === mdy ? 'either' : 'both';
}
