import { isPlaceholder } from '../model/nulls.js';
import type { Tally, ValueCounts } from './value-counts.js';

const FEWEST_ROWS = 3;
/** These may be real ids, so they count as placeholders only when TIMES_AS_COMMON as any other value. */
const MAY_BE_AN_ID = /^(?:0+(?:\.0)?|-1|NA|(.)\1{3,})$/;
const TIMES_AS_COMMON = 5;

/** The values of a key that stand for no value, and so make strangers look like one. The commonest first. */
export function placeholdersIn({ tallies }: ValueCounts): [value: string, tally: Tally][] {
  const found: [string, Tally][] = [];
  let mostOfOthers = 0;
  for (const [value, tally] of tallies) {
    if (tally.rows >= FEWEST_ROWS && (isPlaceholder(value) || MAY_BE_AN_ID.test(value)))
      found.push([value, tally]);
    else mostOfOthers = Math.max(mostOfOthers, tally.rows);
  }
  const standsOut = (rows: number): boolean => mostOfOthers > 0 && rows >= TIMES_AS_COMMON * mostOfOthers;
  return found
    .filter(([value, { rows }]) => !MAY_BE_AN_ID.test(value) || standsOut(rows))
    .sort(([, a], [, b]) => b.rows - a.rows);
}
