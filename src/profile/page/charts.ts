import {
  type Axis,
  chartFrame,
  horizontalScale,
  legend,
  pixel,
  verticalScale,
} from '../../backtest/report/chart-frame.js';
import { html, type Markup } from '../../backtest/report/markup.js';
import { counted } from '../../model/text.js';
import type { Group } from '../result.js';
import { formatFraudRate } from '../words.js';

const WIDEST_BAR = 48;
/** One fraud in two rows would otherwise look like the finding of the page. */
const FEW_ROWS = 30;

export interface Bars {
  readonly name: string;
  readonly groups: readonly Group[];
  /** What the groups are, under the chart. */
  readonly axis: string;
  /** How many of them are named there. */
  readonly labels: number;
}

function describe({ value, rows, frauds, fraudRate }: Group): string {
  const ofFraud =
    fraudRate === null ? '' : `, ${counted(frauds ?? 0, 'fraud')} (${formatFraudRate(fraudRate)})`;
  return `${value}: ${counted(rows, 'row')}${ofFraud}`;
}

function barChart(
  { name, groups, axis, labels }: Bars,
  y: Axis,
  kindOf: (group: Group) => string,
  heightOf: (group: Group) => number,
  line?: number,
): Markup {
  const x = horizontalScale(groups.length);
  const width = pixel(Math.min(WIDEST_BAR, (x(1) - x(0)) * 0.76));
  const bars = groups.map((group, index) => {
    const top = y.scale(heightOf(group));
    return html`<rect class="${kindOf(group)}" x="${pixel(x(index + 0.5) - width / 2)}" y="${pixel(top)}" width="${width}" height="${pixel(y.scale(0) - top)}"><title>${describe(group)}</title></rect>`;
  });
  const every = Math.ceil(groups.length / labels);
  // A label at the very end would be cut off.
  const ticks = groups.flatMap((_, index) =>
    index % every === 0 && index + 0.5 < groups.length * 0.96 ? index + 0.5 : [],
  );
  const level = line !== undefined && pixel(y.scale(line));
  return chartFrame(
    name,
    { title: axis, scale: x, ticks, label: (tick) => groups[Math.floor(tick)].value ?? '' },
    y,
    [
      bars,
      level !== false &&
        html`<line class="line overall" x1="${x(0)}" x2="${x(groups.length)}" y1="${level}" y2="${level}"/>`,
    ],
  );
}

export function rowsChart(bars: Bars): Markup {
  const scale = verticalScale(Math.max(1, ...bars.groups.map(({ rows }) => rows))).nice(5);
  const label = (tick: number): string => (tick < 1000 ? String(tick) : scale.tickFormat(5, '~s')(tick));
  return barChart(
    bars,
    { title: 'rows', scale, ticks: scale.ticks(5).filter(Number.isInteger), label },
    () => 'good',
    ({ rows }) => rows,
  );
}

export function rateChart(bars: Bars, overall: number): Markup {
  const rateOf = ({ fraudRate }: Group): number => fraudRate ?? 0;
  const scale = verticalScale(Math.max(overall, ...bars.groups.map(rateOf))).nice(5);
  const y = { title: 'fraud rate', scale, ticks: scale.ticks(5), label: scale.tickFormat(5, '%') };
  const isUnsure = (group: Group): boolean => rateOf(group) > 0 && (group.labelled ?? 0) < FEW_ROWS;
  const chart = barChart(bars, y, (group) => (isUnsure(group) ? 'plain' : 'bad'), rateOf, overall);
  const unsure = bars.groups.some(isUnsure) ? [['plain', `fewer than ${FEW_ROWS} rows`] as const] : [];
  return html`${chart}${legend([['dashed', `all rows: ${formatFraudRate(overall)}`], ...unsure])}`;
}
