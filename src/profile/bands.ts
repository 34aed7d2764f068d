/** Cuts numbers into a few bands between round numbers. */
import { type Bin, quantile } from '../analysis/histogram.js';
import { addTally, emptyTally, type Tally } from '../analysis/value-counts.js';
import { formatCount } from '../model/text.js';
import { beatsChance, evidenceFor } from './groups.js';

/** An edge lies between each pair of quantiles. They crowd at the ends, where fraud usually is. */
const OF_ROWS = [
  [0.005, 0.02],
  [0.07, 0.15],
  [0.2, 0.33],
  [0.42, 0.58],
  [0.68, 0.8],
  [0.86, 0.92],
  [0.96, 0.98],
  [0.99, 0.995],
  [0.998, 0.9995],
];
const NEAR_BEST = 0.99;
/** In units of the third digit, the roundest first. */
const STEPS = [1000, 500, 100, 50, 10, 5, 1];

export function formatNumber(value: number): string {
  const [whole, fraction] = String(Math.abs(value)).split('.');
  if (String(value).includes('e')) return String(value);
  return `${value < 0 ? '-' : ''}${formatCount(Number(whole))}${fraction === undefined ? '' : `.${fraction}`}`;
}

/** The roundest number above `low`, and up to `high`. Like them it has at most three digits, so no bin straddles it. */
function roundestIn(low: number, high: number): number {
  if (low < 0 && high >= 0) return 0;
  const [digits, exponent] = high.toExponential(2).split('e');
  const units = Math.round(Number(digits) * 100);
  const rounded = STEPS.map((step) => Number(`${Math.floor(units / step) * step}e${Number(exponent) - 2}`));
  return rounded.find((value) => value > low) ?? high;
}

/** Where the fraud rate changes most, if it does. */
function turningPoint(bins: readonly Bin[]): number[] {
  const all = bins.map(({ tally }) => tally).reduce(addTally, emptyTally());
  const below = emptyTally();
  // For an edge after each bin but the last.
  const evidence = bins.slice(0, -1).map(({ tally }) => evidenceFor(addTally(below, tally), all));
  const best = evidence.reduce((most, each) => Math.max(most, each), 0);
  if (evidence.length === 0 || !beatsChance(best, evidence.length)) return [];
  const isNearBest = (at: number): boolean => evidence[at] >= NEAR_BEST * best;
  let first = evidence.indexOf(best);
  let last = first;
  while (isNearBest(first - 1)) first--;
  while (isNearBest(last + 1)) last++;
  return [roundestIn(bins[first].from, bins[last + 1].from)];
}

function edgesOf(bins: readonly Bin[]): number[] {
  const edges = OF_ROWS.flatMap(([from, to]) => {
    const [low, high] = [quantile(bins, from), quantile(bins, to)];
    if (low < high) return roundestIn(low, high);
    // One value fills the whole stretch, as 0 often does, and so it gets a band of its own.
    const at = bins.findIndex((bin) => bin.from === low);
    return [at, at + 1].flatMap((next) =>
      next > 0 && next < bins.length ? roundestIn(bins[next - 1].from, bins[next].from) : [],
    );
  });
  // A refund is another thing than a payment, however few there are.
  return [...new Set([0, ...edges, ...turningPoint(bins)])].sort((a, b) => a - b);
}

/** The lowest first. None is empty. */
export function bandsOf(bins: readonly Bin[]): [name: string, tally: Tally][] {
  if (bins.length === 0) return [];
  const edges = edgesOf(bins);
  const bands: { from: number; tally: Tally }[] = [];
  for (const bin of bins) {
    const from = edges.findLast((edge) => edge <= bin.from) ?? Number.NEGATIVE_INFINITY;
    if (bands.at(-1)?.from !== from) bands.push({ from, tally: emptyTally() });
    addTally(bands[bands.length - 1].tally, bin.tally);
  }
  return bands.map(({ from, tally }, index) => {
    const next = bands[index + 1]?.from;
    if (next === undefined) return [index === 0 ? 'any' : `${formatNumber(from)} or more`, tally];
    return [`${index === 0 ? '' : `${formatNumber(from)} to `}under ${formatNumber(next)}`, tally];
  });
}
