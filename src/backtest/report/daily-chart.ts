import { line } from 'd3-shape';
import { DAY_MS } from '../../model/duration.js';
import { counted } from '../../model/text.js';
import { formatDay } from '../calendar.js';
import type { DayFigures } from '../result.js';
import { type Axis, chartFrame, horizontalScale, legend, pixel, verticalScale } from './chart-frame.js';
import { html, type Markup } from './markup.js';

const MAX_BARS = 92;
const DATE_LABELS = 5;

interface Bar {
  readonly firstDay: number;
  frauds: number;
  caught: number;
  alerts: number;
}

/** A long history is added up by weeks, or by several, so that bars stay wide enough to see. */
function barsOf(days: readonly DayFigures[]): { bars: Bar[]; daysABar: number } {
  const numbers = days.map(({ day }) => Date.parse(day) / DAY_MS);
  const [first] = numbers;
  const span = numbers[numbers.length - 1] - first + 1;
  const daysABar = span <= MAX_BARS ? 1 : 7 * Math.ceil(span / 7 / MAX_BARS);
  const bars = Array.from({ length: Math.ceil(span / daysABar) }, (_, index) => ({
    firstDay: first + index * daysABar,
    frauds: 0,
    caught: 0,
    alerts: 0,
  }));
  days.forEach(({ frauds, truePositives, alerts }, index) => {
    const bar = bars[Math.floor((numbers[index] - first) / daysABar)];
    bar.frauds += frauds ?? 0;
    bar.caught += truePositives ?? 0;
    bar.alerts += alerts;
  });
  return { bars, daysABar };
}

export function dailyChart(days: readonly DayFigures[], labelled: boolean): Markup {
  const { bars, daysABar } = barsOf(days);
  const x = horizontalScale(bars.length);
  const y = verticalScale(Math.max(1, ...bars.flatMap(({ frauds, alerts }) => [frauds, alerts]))).nice(5);
  const width = pixel(Math.min(48, (x(1) - x(0)) * 0.76));
  const block = (index: number, from: number, to: number, kind: string): Markup | false =>
    to > from &&
    html`<rect class="${kind}" x="${pixel(x(index + 0.5) - width / 2)}" y="${pixel(y(to))}" width="${width}" height="${pixel(y(from) - y(to))}"/>`;

  const columns = bars.map(({ firstDay, frauds, caught, alerts }, index) => {
    const when = `${daysABar > 1 ? `${daysABar} days from ` : ''}${formatDay(firstDay)}`;
    const what = labelled ? `, ${counted(frauds, 'fraud')}, ${caught} caught` : '';
    return html`<g><title>${when}: ${counted(alerts, 'alert')}${what}</title>${block(index, 0, caught, 'good')}${block(index, caught, frauds, 'bad')}
<circle class="ink" cx="${pixel(x(index + 0.5))}" cy="${pixel(y(alerts))}" r="${bars.length > 40 ? 1.5 : 2.5}"/></g>`;
  });
  const alertLine = line()(bars.map(({ alerts }, index) => [pixel(x(index + 0.5)), pixel(y(alerts))]));

  const labelEvery = Math.ceil(bars.length / DATE_LABELS);
  const dates: Axis = {
    title: daysABar > 1 ? `each bar is ${daysABar} days` : 'day',
    scale: x,
    // A label at the very end would be cut off.
    ticks: bars.flatMap((_, index) =>
      index % labelEvery === 0 && index + 0.5 < bars.length * 0.96 ? [index + 0.5] : [],
    ),
    label: (tick) => formatDay(bars[Math.floor(tick)].firstDay),
  };
  const counts: Axis = {
    title: 'count',
    scale: y,
    ticks: y.ticks(5).filter(Number.isInteger),
    label: y.tickFormat(5, '~s'),
  };
  const chart = chartFrame(
    'Alerts and frauds by day',
    dates,
    { ...counts, label: (tick) => (tick < 1000 ? String(tick) : counts.label(tick)) },
    [columns, html`<path class="line alerts" d="${alertLine}"/>`],
  );
  const frauds = labelled
    ? ([
        ['good', 'frauds caught'],
        ['bad', 'frauds missed'],
      ] as const)
    : [];
  return html`${chart}${legend([...frauds, ['ink', 'alerts']])}`;
}
