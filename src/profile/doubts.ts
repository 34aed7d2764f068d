/** What in an export would mislead whoever learns from it. */
import { addTally, emptyTally, fraudRate, type Tally } from '../analysis/value-counts.js';
import { formatDay } from '../backtest/calendar.js';
import { formatSmallPercent } from '../backtest/figure-text.js';
import { counted } from '../model/text.js';

const LAST_DAYS = 7;
/** The last days lack frauds if at least `due` were expected, and less than `share` of those are there. */
const TOO_FEW = { due: 20, share: 1 / 3 };
/** With fewer rows on a usual day, a day with none is no surprise. */
const BUSY_DAY = 50;
/** A weekend with two holidays. */
const LONGEST_USUAL_GAP = 4;

export function doubtsAboutLabels({ rows, frauds, genuine }: Tally): string[] {
  if (rows > 0 && frauds === 0) return ['no row is labelled fraud'];
  if (genuine > 0 || frauds === rows) return [];
  return [
    'every labelled row is a fraud, so rates say nothing; if an empty label means genuine, write 0 there, or list the frauds with --labels',
  ];
}

/** `days` are in order. */
export function doubtsAboutDays(days: ReadonlyMap<number, Tally>): string[] {
  const numbers = [...days.keys()];
  const doubts: string[] = [];
  const usualRows = [...days.values()].map(({ rows }) => rows).sort((a, b) => a - b)[days.size >> 1];
  const gaps = numbers.slice(1).map((day, index) => day - numbers[index] - 1);
  const longest = gaps.reduce((most, gap) => Math.max(most, gap), 0);
  if (usualRows >= BUSY_DAY && longest > LONGEST_USUAL_GAP) {
    const from = numbers[gaps.indexOf(longest)] + 1;
    doubts.push(
      `there is no row in the ${counted(longest, 'day')} from ${formatDay(from)}; part of the export may be missing`,
    );
  }

  const [earlier, last] = [emptyTally(), emptyTally()];
  for (const [day, tally] of days)
    addTally(day > numbers[numbers.length - 1] - LAST_DAYS ? last : earlier, tally);
  const due = fraudRate(earlier) * (last.frauds + last.genuine);
  if (earlier.rows >= last.rows && due >= TOO_FEW.due && last.frauds < TOO_FEW.share * due) {
    doubts.push(
      `the fraud rate of the last ${LAST_DAYS} days is ${formatSmallPercent(fraudRate(last))}, against ${formatSmallPercent(fraudRate(earlier))} before; if their labels have yet to come, leave them out with --to`,
    );
  }
  return doubts;
}
