/** Finds columns that tell the label, because they were filled in after the fraud was known. */
import { readTime, readTruth } from '../language/values.js';
import { DAY_MS } from '../model/duration.js';
import { isPlaceholder } from '../model/nulls.js';
import { counted, formatCount, quote } from '../model/text.js';
import { averagePrecision } from './average-precision.js';
import type { ColumnCounts, SeenValue } from './column-counts.js';
import type { ColumnKind } from './column-kinds.js';
import { namesAftermath } from './column-names.js';
import { addTally, emptyTally, fraudRate, type Tally } from './value-counts.js';

const LEAKING_PRECISION = 0.9;
const LEAKING_RATE = 0.95;
const PURE_RATE = 0.99;
/** The lower bar for a column whose name already suggests a leak. */
const SUSPECT = { rate: 0.3, lift: 5 };
const FEWEST_FRAUDS = 5;
/** An ordinary value may be all fraud because criminals favour it, so it takes more to call that a leak. */
const MANY_FRAUDS = { count: 20, share: 0.25 };
/** A column that is filled in less than this share of the rows was probably filled in for a reason. */
const SPARSE_SHARE = 0.1;
/**
 * A ticket or a review is opened for some genuine rows too. So a column leaks below `LEAKING_RATE` if many frauds have
 * it and they do so `ratio` times as often as genuine rows, or `ratioIfMostlyFraud` times where they are most of its rows.
 */
const PRESENCE = { frauds: 10, share: 0.1, ratio: 100, ratioIfMostlyFraud: 20 };
/** If more than this share of all rows are fraud, a high fraud rate in one column proves nothing. */
const HIGHEST_BASE_RATE = 0.6;

type Group = Pick<Tally, 'frauds' | 'genuine'>;

function without(whole: Group, part: Group): Group {
  return { frauds: whole.frauds - part.frauds, genuine: whole.genuine - part.genuine };
}

/** The average precision of groups of rows, given in the order in which they would be flagged. */
function precisionOfGroups(groups: readonly Group[]): number {
  const rows = groups.map(({ frauds, genuine }) => frauds + genuine);
  return averagePrecision(
    groups.map(({ frauds }) => frauds),
    rows,
  );
}

function howMany({ frauds, genuine }: Group): string {
  return `${formatCount(frauds)} of the ${counted(frauds + genuine, 'row')}`;
}

function marksFraud(group: Group, all: Tally): boolean {
  const share = group.frauds / all.frauds;
  if (group.frauds < PRESENCE.frauds || share < PRESENCE.share) return false;
  // One genuine row is added, so that a few rows cannot make the ratio endless.
  const ratio = share / ((group.genuine + 1) / all.genuine);
  return ratio >= (group.frauds > group.genuine ? PRESENCE.ratioIfMostlyFraud : PRESENCE.ratio);
}

function leakByGroup(column: ColumnCounts, kind: ColumnKind, all: Tally): string | undefined {
  const { filled, values } = column;
  const isSuspect = namesAftermath(column.name);
  const leastRate = isSuspect
    ? Math.min(LEAKING_RATE, Math.max(SUSPECT.rate, SUSPECT.lift * fraudRate(all)))
    : LEAKING_RATE;
  const tells = (group: Group, rate: number = leastRate): boolean =>
    group.frauds >= FEWEST_FRAUDS && fraudRate(group) > rate;
  const isSparse = filled.rows < SPARSE_SHARE * all.rows;
  const many = Math.max(MANY_FRAUDS.count, isSparse ? 0 : MANY_FRAUDS.share * all.frauds);

  if (tells(filled) || marksFraud(filled, all)) return `${howMany(filled)} that have it are fraud`;
  const empty = without(all, filled);
  if (tells(empty) && (isSuspect || empty.frauds >= MANY_FRAUDS.share * all.frauds))
    return `${howMany(empty)} that lack it are fraud`;

  // A word such as "none", or a 0, may stand where nothing was filled in.
  const [[usual, ofUsual] = ['', filled]] = values.commonest(1);
  const unusual = without(filled, ofUsual);
  const meansNothing = isPlaceholder(usual) || readTruth(usual) === false;
  // A flag of 0 and 1 is filled in for every row, so it is held to the higher bar.
  const isFiller = isPlaceholder(usual) && readTruth(usual) !== false;
  if (
    (tells(unusual) && (isSuspect || meansNothing || unusual.frauds >= many)) ||
    (isFiller && marksFraud(unusual, all))
  )
    return `${howMany(unusual)} with another value than ${quote(usual)} are fraud`;

  const pure = [...values.tallies].filter(([, group]) => fraudRate(group) > LEAKING_RATE);
  const telling = pure.find(
    ([value, group]) =>
      (tells(group) && kind === 'category' && (isSuspect || namesAftermath(value))) ||
      (group.frauds >= many &&
        fraudRate(group) >= PURE_RATE &&
        (kind === 'category' || isPlaceholder(value))),
  );
  if (telling) return `${howMany(telling[1])} with ${quote(telling[0])} are fraud`;

  // Notes differ from row to row, and have such words in common.
  if (kind === 'number' || !pure.some(([value]) => namesAftermath(value))) return undefined;
  const noted = [...values.tallies].filter(([value]) => namesAftermath(value));
  const ofNoted = noted.map(([, tally]) => tally).reduce(addTally, emptyTally());
  return tells(ofNoted, LEAKING_RATE)
    ? `${howMany(ofNoted)} with a value like ${quote(noted[0][0])} are fraud`
    : undefined;
}

/** Finds times that lie long after a fraud's own, such as a record's last change after a dispute. */
function leakByTime({ samples }: ColumnCounts): string | undefined {
  const shareOfLate = (items: readonly SeenValue[]): number =>
    items.filter(({ text, timestamp }) => readTime(text) > timestamp + DAY_MS).length / items.length;
  const { frauds, others } = samples;
  const [ofFrauds, ofOthers] = [shareOfLate(frauds.items), shareOfLate(others.items)];
  const late = { frauds: ofFrauds * frauds.offered, genuine: ofOthers * others.offered };
  return ofFrauds >= MANY_FRAUDS.share && fraudRate(late) > LEAKING_RATE
    ? 'it is more than a day after the transaction for frauds, and for hardly any other row'
    : undefined;
}

/** The average precision of the best ranking by this column alone. */
function precisionOf(column: ColumnCounts, kind: ColumnKind, all: Tally): number {
  if (kind === 'category') {
    const groups = [...column.values.tallies.values(), without(all, column.filled)];
    return precisionOfGroups(groups.sort((a, b) => fraudRate(b) - fraudRate(a)));
  }
  if (kind !== 'number' || fraudRate(column.filled) > HIGHEST_BASE_RATE) return 0;
  // Ranks the filled rows from the highest values down, or from the lowest up.
  const rising = column.numbers.bins.map(({ tally }) => tally);
  return Math.max(precisionOfGroups(rising), precisionOfGroups(rising.toReversed()));
}

/** Why the column is a leak, or undefined. */
export function leakIn(column: ColumnCounts, kind: ColumnKind, all: Tally): string | undefined {
  if (all.frauds < FEWEST_FRAUDS || fraudRate(all) > HIGHEST_BASE_RATE) return undefined;
  const byGroup = leakByGroup(column, kind, all);
  if (byGroup !== undefined || column.filled.frauds < MANY_FRAUDS.count) return byGroup;
  if (kind === 'time') return leakByTime(column);
  const precision = precisionOf(column, kind, all);
  return precision > LEAKING_PRECISION
    ? `by itself it has an average precision of ${precision.toFixed(2)}`
    : undefined;
}
