import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import type { DateOrder } from '../plan.js';
import { dayStart } from './calendar.js';
import { plainText } from './plain-text.js';
import { offsetOrName } from './zone-names.js';

/** A written time under each order of day and month, as if it were UTC; NaN where it cannot be read so. */
export interface DateReadings extends Record<DateOrder, number> {
  /** Its distance from UTC, if it gives one; or the name of a place, or an abbreviation that several zones share. */
  readonly offset: number | string | undefined;
  readonly hasClock: boolean;
}

export const LAST_TWO_DIGIT_YEAR = 68;
const MAX_TIME_LENGTH = 100;

// English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish, Turkish, Indonesian
// and Russian, without accents.
const MONTH_NAMES = [
  'january januar janvier enero gennaio janeiro januari janner stycznia ocak января',
  'february februar fevrier febrero febbraio fevereiro februari lutego subat февраля',
  'march marz maerz mrz mars marzo marco maart mrt marts marca maret марта',
  'april avril abril aprile kwietnia nisan апреля',
  'may mai mayo maggio maio mei maja mayis мая маи',
  'june juni juin junio giugno junho czerwca haziran июня',
  'july juli juillet julio luglio julho lipca temmuz июля',
  'august aout agosto augustus augusti sierpnia agustos agustus августа',
  'september septembre septiembre settembre setembro wrzesnia eylul сентября',
  'october oktober octobre octubre ottobre outubro pazdziernika ekim октября',
  'november novembre noviembre novembro listopada kasim ноября',
  'december dezember decembre diciembre dicembre dezembro desember grudnia aralik декабря',
].map((names) => names.split(' '));

const CLOCK = new RegExp(
  String.raw`(?<![\d+])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?!\d) ?(?:([AaPp])\.? ?[Mm]\b\.?)? ?` +
    String.raw`(?:(Z|UTC?|MSK|WIB|[A-Z]{2,3}[TZ]|z)\b(?!/))? ?([+-]\d{1,2}(?::?\d\d)?(?!\d))?` +
    String.raw`(?: ?(?:\[([\w/:+-]+)\]|\(([\w /:+-]+)\)|(UTC$|[A-Z]\w+/[\w/+-]+|[A-Z]\w+ Time(?: \(US & Canada\))?)))?`,
);
const OFX = /^(\d{8})(\d{4}|\d{6}(?:\.\d+)?)? ?\[([+-]?)(\d\d?)(?:\.(\d\d?))?(?::[^\]]*)?\]$/;
const ISO_WEEK = /^(\d{4})-?W(\d\d)-?([1-7])(?!\d)/;
const ISO_ORDINAL = /^(\d{4})-(\d{3})(?=T\d)/;
const CLOCK_ALONE = /^\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?$/i;
const WEEKDAY = /^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?$/;
const FILLER = /^(?:t|at|um|uhr|de|of|st|nd|rd|th|er|kl|om|г)$/;

/** The date so many days into a year, or nothing readable if it does not belong to that year. */
function isoDate(time: number, year: string, daysToAnchor: number = 0): string {
  const belongs = new Date(time + daysToAnchor * DAY_MS).getUTCFullYear() === Number(year);
  return belongs ? new Date(time).toISOString().slice(0, 10) : '?';
}

/** Rewrites OFX times, and ISO dates that count weeks or days, as ordinary ones. */
function withCalendarDate(text: string): string {
  return text
    .replace(OFX, (_, date, clock = '0000', sign, hours, part = '0') => {
      // Banks write India's offset both as 5.5 and as 5.30.
      const minutes = ['30', '45'].includes(part) ? part : String(Math.round(60 * Number(`0.${part}`)));
      return `${date} ${clock}${sign || '+'}${hours}:${minutes.padStart(2, '0')}`;
    })
    .replace(/^(\d{8})(\d{6}(?:\.\d+)?) ?(?=[Z+-]|UTC|GMT)/, '$1 $2')
    .replace(ISO_WEEK, (_, year, week, day) => {
      // The first week has 4 January in it, and a week belongs to the year of its Thursday.
      const fourth = Date.UTC(Number(year), 0, 4);
      const monday = fourth - ((new Date(fourth).getUTCDay() + 6) % 7) * DAY_MS;
      return isoDate(monday + (7 * (week - 1) + (day - 1)) * DAY_MS, year, 4 - day);
    })
    .replace(ISO_ORDINAL, (_, year, day) => isoDate(Date.UTC(Number(year), 0, Number(day)), year));
}

/** Chinese, Japanese and Korean put the half of the day first, and a word after each number. */
function withWesternClock(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return text
    .replace(/(\d)[時时시] ?(\d\d?)[分분](?: ?(\d\d?)[秒초])?/, (_, hour, minute, second = '00') =>
      [hour, minute.padStart(2, '0'), second.padStart(2, '0')].join(':'),
    )
    .replace(/(?:上午|午前|오전) ?([\d:]+)/, ' $1 AM')
    .replace(/(?:下午|午後|오후) ?([\d:]+)/, ' $1 PM')
    .replace(/\([日月火水木金土일월화수목금토]\)|[年月日년월일]/g, ' ');
}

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
    .replace(/^(\d+[-/.]\d+[-/.]\d+) (\d\d)(\d\d)(\d\d)$/, '$1 $2:$3:$4')
    .replace(/(?<= \d\d?)h(?=\d\d(?!\d))/, ':')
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
    ? text.normalize('NFD').replace(/\p{M}/gu, '').replaceAll('ı', 'i')
    : text;
  const parts = (plain.toLowerCase().match(/\d+|[a-zа-я]+|[^\s,./-]/g) ?? [])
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
  const [abbreviation, offset, ...names] = clock.slice(6);
  const zone = offset ?? abbreviation ?? names.find(Boolean);
  return zone === undefined ? undefined : offsetOrName(zone);
}

/** Undefined if the text is no date under either order. */
export function readDateText(original: string): DateReadings | undefined {
  if (original.length > MAX_TIME_LENGTH) return undefined;
  // An apostrophe in front keeps a spreadsheet from changing the date.
  const text = withColons(withCalendarDate(withWesternClock(plainText(original).replace(/^'/, ''))));
  const clock = CLOCK.exec(text);
  const date = clock ? `${text.slice(0, clock.index)} ${text.slice(clock.index + clock[0].length)}` : text;
  const sinceMidnight = clock ? clockMs(clock) : 0;
  const [dmy, mdy] = readDate(date).map((midnight) => midnight + sinceMidnight);
  const offset = clock ? offsetOf(clock) : undefined;
  if ((Number.isNaN(dmy) && Number.isNaN(mdy)) || Number.isNaN(offset)) return undefined;
  return { dmy, mdy, offset, hasClock: clock !== null };
}

export function isClockAlone(text: string): boolean {
  return CLOCK_ALONE.test(withWesternClock(plainText(text)).trim());
}

/** The one order under which the date can be read, `either` if it matters not, `both` if it is ambiguous. */
export function orderEvidence({ dmy, mdy }: DateReadings): DateOrder | 'either' | 'both' {
  if (Number.isNaN(mdy)) return 'dmy';
  if (Number.isNaN(dmy)) return 'mdy';
  return dmy === mdy ? 'either' : 'both';
}
