/** Tells from a column's values, and where they leave it open from its name, what kind of column it is. */
import { readNumber } from '../language/values.js';
import { type ColumnCounts, isIsoTime, isNumber, MOST_CATEGORIES } from './column-counts.js';
import { coordinateOf, linksAccounts, namesCounterparty, namesThings } from './column-names.js';
import type { ValueCounts } from './value-counts.js';

const NEARLY_ALL = 0.98;
const FEWEST_ROWS_TO_TELL = 20;
const CLOCK_CORRELATION = 0.98;
/** Whole numbers of this size that all have the same length are reference numbers, not quantities. */
const LEAST_REFERENCE = 1e7;
const LEAST_SHARE_OF_ACCOUNTS = 0.05;
const OTHER_DATE =
  /^(?:\d{1,2}[-/. ](?:\d{1,2}|\p{L}{3,9})[-/. ]\d{2,4}|\d{4}[/.]\d\d?[/.]\d\d?)(?:$|[ T,])|^\d\d?:\d\d(?::\d\d)?$/u;
const OTHER_NUMBER = /^\p{Sc}?\s?-?\d[\d.,'\s]*[.,]\d+\s?[\p{Sc}%]?$/u;
const ADDRESS = /^\d+\.\d+\.\d+\.\d+$/;

/** A `clock` is a number that rises with the time. An `entity` has many values that come again, as a merchant does. */
export type ColumnKind =
  'number' | 'category' | 'entity' | 'time' | 'row id' | 'coordinate' | 'clock' | 'constant' | 'empty';

function correlationWithTime({ sample }: ColumnCounts): number {
  const pairs = sample
    .map(({ text, timestamp }) => [readNumber(text), timestamp])
    .filter(([x]) => !Number.isNaN(x));
  const mean = (of: (pair: number[]) => number): number =>
    pairs.reduce((sum, pair) => sum + of(pair), 0) / pairs.length;
  const [x0, t0] = [mean(([x]) => x), mean(([, t]) => t)];
  const spread = Math.sqrt(mean(([x]) => (x - x0) ** 2) * mean(([, t]) => (t - t0) ** 2));
  return pairs.length < FEWEST_ROWS_TO_TELL ? 0 : Math.abs(mean(([x, t]) => (x - x0) * (t - t0))) / spread;
}

/** Numbers or times in a form that expressions do not read, such as `31.01.2026` or `1.200,50`. */
export function hasLocalForm(column: ColumnCounts): boolean {
  const isLocal = (text: string): boolean =>
    !ADDRESS.test(text) && !isNumber(text) && (OTHER_DATE.test(text) || OTHER_NUMBER.test(text));
  return (
    column.shareOf(isLocal) > 0.1 && column.shareOf((text) => isLocal(text) || isNumber(text)) >= NEARLY_ALL
  );
}

/** Whether its values are accounts, as a transfer's receiver is. */
export function holdsAccounts(column: ColumnCounts, accounts: ValueCounts): boolean {
  const known = accounts.tallies.size / accounts.distinct;
  if (!(column.shareOf((text) => accounts.tallies.has(text)) >= LEAST_SHARE_OF_ACCOUNTS * known))
    return false;
  // Two sets of ids that both count from 1 overlap by chance, so an overlap of small numbers proves nothing.
  const small = 20 * Math.max(accounts.distinct, 5000);
  const isSmall = (text: string): boolean => readNumber(text) < small;
  return namesCounterparty(column.name) || column.shareOf(isSmall) < 0.5;
}

export function kindOf(column: ColumnCounts, rows: number, accounts: ValueCounts): ColumnKind {
  const { name, filled } = column;
  const { distinct } = column.values;
  if (filled.rows === 0) return 'empty';
  if (distinct === 1) return filled.rows === rows ? 'constant' : 'category';
  if (column.shareOf(isIsoTime) >= NEARLY_ALL) return 'time';
  if (hasLocalForm(column)) return column.shareOf((text) => OTHER_DATE.test(text)) > 0.5 ? 'time' : 'number';
  const isUnique = filled.rows >= FEWEST_ROWS_TO_TELL && distinct >= NEARLY_ALL * filled.rows;
  if (column.shareOf(isNumber) >= NEARLY_ALL && distinct > 2) {
    const isWhole = column.shareOf((text) => /^-?\d+(?:\.0)?$/.test(text)) >= NEARLY_ALL;
    const isCode = column.shareOf((text) => /^0\d|^\d{14}/.test(text)) > 0.02;
    const isName = isWhole && (isCode || namesThings(name) || holdsAccounts(column, accounts));
    const { least, most } = column.numbers;
    const isSerial = isWhole && isUnique && most - least < 1.1 * filled.rows && least < LEAST_REFERENCE;
    if (isSerial && !isName) return 'row id';
    if (!(isName && isUnique) && correlationWithTime(column) > CLOCK_CORRELATION) return 'clock';
    if (isWhole && isUnique && !isName && least >= LEAST_REFERENCE && most < 10 * least) return 'row id';
    if (!isName) return coordinateOf(name) && !isWhole ? 'coordinate' : 'number';
  }
  // A nearly unique device or receiver is no row id: the few rows that share one may be the ones that matter.
  const mayLink = distinct < filled.rows && (linksAccounts(name) || namesCounterparty(name));
  if (isUnique && !mayLink) return 'row id';
  return distinct <= MOST_CATEGORIES && !holdsAccounts(column, accounts) ? 'category' : 'entity';
}
