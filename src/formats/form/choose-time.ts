import type { ReadOptions } from '../options.js';
import { isTimeLike } from '../rows/stray-lines.js';
import { isClockAlone, readDateText } from '../values/date-text.js';
import { isNumberText } from '../values/time-number.js';
import type { Candidates } from './candidates.js';
import { nameWords } from './header-names.js';
import * as usual from './usual-names.js';
import { withoutZone } from './zone-in-name.js';

const DATE_PARTS = [/^(?:year|yyyy|jahr)$/, /^(?:month|monat)$/, /^(?:day|tag)$/];

export function isDate(text: string): boolean {
  return !isNumberText(text) && isTimeLike(text);
}

function isSerialDate(text: string): boolean {
  return /^[3-6]\d{4}(?:[.,]\d+)?$/.test(text);
}

function isRecentTime(text: string): boolean {
  return isDate(text) || /^[12]\d{9}(?:\d{3}){0,2}$/.test(text);
}

function isDigitDate(text: string): boolean {
  return /^(?:19|20)\d{6}$/.test(text) && isTimeLike(text);
}

/** Clock times that only their column's name tells from numbers. */
const BARE_CLOCK = /^(?:[012]\d[0-5]\d[0-5]\d|[012]?\d\.[0-5]\d(?:\.[0-5]\d)?)$/;

export function chooseTime(columns: Candidates, options: ReadOptions): string[] {
  const { timeFormat, ignoreTimes, hasClockOption } = options;
  const isDigitClock = (name: string): boolean =>
    timeFormat === undefined &&
    (nameWords(withoutZone(name)).at(-1) === 'time' || usual.isClockName(name)) &&
    columns.filled(name).length > 0 &&
    columns
      .filled(name)
      .every((text) => BARE_CLOCK.test(text) && Number(text.split('.')[0].slice(0, 2)) < 24);
  const clocks = columns.free.filter((name) => columns.holds(name, isClockAlone) || isDigitClock(name));
  const parts = DATE_PARTS.map((part) =>
    columns.free.find((name) => part.test(nameWords(name).join('')) && columns.holds(name, isNumberText)),
  );
  const fits = (name: string): boolean =>
    columns.holds(name, (text) => isTimeLike(text) || (timeFormat !== undefined && /\d/.test(text))) ||
    (usual.timeRank(name) <= 1 && columns.holds(name, isSerialDate));
  let found = columns.best((name) => (clocks.includes(name) ? usual.NO_RANK : usual.timeRank(name)), fits);
  const hasClock = (name: string): boolean =>
    columns.holds(name, (text) => readDateText(text)?.hasClock ?? isTimeLike(text));
  if (found.length > 1 && found.some(hasClock)) found = found.filter(hasClock);
  const clock = (date: string): string[] => {
    const stem = (name: string): string =>
      nameWords(name)
        .filter((word) => !/^(?:date|time)$/.test(word))
        .join('');
    const [day = ''] = columns.filled(date);
    const joinable = clocks.filter(
      (name) =>
        !isDigitClock(name) ||
        readDateText(day) === undefined ||
        readDateText(`${day} ${columns.filled(name)[0]}`) !== undefined,
    );
    const paired = joinable.filter((name) => stem(name) === stem(date));
    const named = joinable.filter(
      (name) =>
        usual.timeRank(name) <= 1 ||
        usual.isClockName(name) ||
        !columns.sample.layout.hasHeader ||
        usual.timeRank(date) === usual.NO_RANK,
    );
    return (paired.length > 0 ? paired : named.length === 1 ? named : []).slice(0, 1);
  };
  if (!found.some(fits) && parts.every((part) => part !== undefined)) return [...parts, ...clock('')];
  if (found.length === 0) {
    const isTime = columns.sample.layout.hasHeader ? isDate : isRecentTime;
    found = columns.free.filter((name) => !usual.isDecoyTime(name) && columns.holds(name, isTime));
    if (found.length === 0 && !columns.sample.layout.hasHeader)
      found = columns.free.filter((name) => columns.holds(name, isDigitDate));
  }
  if (ignoreTimes) return found.length === 1 && fits(found[0]) ? found : [];
  const withClock = (name: string): string[] => (hasClock(name) ? [name] : [name, ...clock(name)]);
  if (found.length === 1) return withClock(found[0]);
  const guesses = columns.free.filter(
    (name) => columns.holds(name, isTimeLike) || /^(?:step|t|tick|hour|day)s?$/i.test(name),
  );
  const joined = (names: readonly string[]): string[] => names.map((name) => withClock(name).join(','));
  const otherwise = hasClockOption ? ', or use --clock wall to go by arrival' : '';
  columns.only(joined(found), 'time', joined(guesses), otherwise);
  return [...found, ...guesses].slice(0, 1).flatMap(withClock);
}

export function hasTimeColumn(columns: Candidates): boolean {
  return columns.free.some(
    (name) =>
      columns.holds(name, isTimeLike) &&
      (usual.timeRank(name) < usual.NO_RANK || columns.holds(name, isDate)),
  );
}
