/** Finds columns that tell the label, because they were filled in after the fraud was known. */
import { readNumber } from '../language/values.js';
import { counted, formatCount, quote } from '../model/text.js';
import type { ColumnCounts } from './column-counts.js';
import type { ColumnKind } from './column-kinds.js';
import { namesAftermath } from './column-names.js';
import { fraudRate, type Tally } from './value-counts.js';

const LEAKING_PRECISION = 0.9;
const LEAKING_RATE = 0.95;
const PURE_RATE = 0.99;
/** For a column whose name is a warning by itself. */
const SUSPECT = { rate: 0.3, lift: 5 };
const FEWEST_FRAUDS = 5;
/** One value among many may be all fraud because criminals favour it, so it takes more to call that a leak. */
const FEWEST_FRAUDS_OF_A_VALUE = 20;
const LEAST_SHARE_OF_A_VALUE = 0.1;

type Group = Pick<Tally, 'frauds' | 'genuine'>;

function without(whole: Group, part: Group): Group {
  return { frauds: whole.frauds - part.frauds, genuine: whole.genuine - part.genuine };
}

/** Of groups of rows, in the order in which they would be flagged. */
function averagePrecision(groups: readonly Group[]): number {
  let [frauds, rows, sum] = [0, 0, 0];
  for (const group of groups) {
    frauds += group.frauds;
    rows += group.frauds + group.genuine;
    if (group.frauds > 0) sum += (group.frauds * frauds) / rows;
  }
  return sum / frauds;
}

function howMany({ frauds, genuine }: Group): string {
  return `${formatCount(frauds)} of the ${counted(frauds + genuine, 'row')}`;
}

function leakByGroup(column: ColumnCounts, kind: ColumnKind, all: Tally): string | undefined {
  const isSuspect = namesAftermath(column.name);
  const tells = (group: Group): boolean => {
    const rate = fraudRate(group);
    const isHigh =
      rate > LEAKING_RATE || (isSuspect && rate > Math.max(SUSPECT.rate, SUSPECT.lift * fraudRate(all)));
    return group.frauds >= FEWEST_FRAUDS && isHigh;
  };
  const { filled } = column;
  if (tells(filled)) return `${howMany(filled)} that have it are fraud`;
  const empty = without(all, filled);
  if (tells(empty)) return `${howMany(empty)} that lack it are fraud`;
  // A word such as "none", or a 0, may stand where nothing was filled in.
  const values = column.values.commonest(kind === 'category' ? Number.POSITIVE_INFINITY : 1);
  const [[usual, ofUsual] = ['', filled]] = values;
  const unusual = without(filled, ofUsual);
  if (tells(unusual)) return `${howMany(unusual)} with another value than ${quote(usual)} are fraud`;
  const fewest = Math.max(FEWEST_FRAUDS_OF_A_VALUE, LEAST_SHARE_OF_A_VALUE * all.frauds);
  const pure = values.find(([value, group]) =>
    namesAftermath(value) || isSuspect
      ? group.frauds >= FEWEST_FRAUDS && fraudRate(group) > LEAKING_RATE
      : group.frauds >= fewest && fraudRate(group) >= PURE_RATE,
  );
  return pure && `${howMany(pure[1])} with ${quote(pure[0])} are fraud`;
}

/** Among the filled rows, from the highest values down or the lowest up, whichever is better. */
function precisionOfNumber({ samples, filled }: ColumnCounts): number {
  const groups = new Map<number, Group>();
  for (const side of ['frauds', 'genuine'] as const) {
    const { items } = side === 'frauds' ? samples.frauds : samples.others;
    for (const { text } of items) {
      const value = readNumber(text);
      if (Number.isNaN(value)) continue;
      const group = groups.get(value) ?? { frauds: 0, genuine: 0 };
      group[side] += filled[side] / items.length;
      groups.set(value, group);
    }
  }
  const rising = [...groups].sort(([a], [b]) => a - b).map(([, group]) => group);
  return Math.max(averagePrecision(rising), averagePrecision(rising.toReversed()));
}

/** Why the column is a leak, or undefined. */
export function leakIn(column: ColumnCounts, kind: ColumnKind, all: Tally): string | undefined {
  // Where most rows are fraud, any column's rows are.
  if (all.frauds < FEWEST_FRAUDS || fraudRate(all) > 0.6) return undefined;
  const byGroup = leakByGroup(column, kind, all);
  if (byGroup !== undefined || column.filled.frauds < FEWEST_FRAUDS_OF_A_VALUE) return byGroup;
  let precision = 0;
  if (kind === 'number' && fraudRate(column.filled) < 0.6) precision = precisionOfNumber(column);
  else if (kind === 'category') {
    const groups = [...column.values.tallies.values(), without(all, column.filled)];
    precision = averagePrecision(groups.sort((a, b) => fraudRate(b) - fraudRate(a)));
  }
  return precision > LEAKING_PRECISION
    ? `by itself it has an average precision of ${precision.toFixed(2)}`
    : undefined;
}
