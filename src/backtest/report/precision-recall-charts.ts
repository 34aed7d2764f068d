import { area, curveStepBefore, line } from 'd3-shape';
import { counted } from '../../model/text.js';
import { formatPercent } from '../figure-text.js';
import type { BacktestResult, Figures, SweepPoint } from '../result.js';
import {
  type Axis,
  chartFrame,
  horizontalScale,
  legend,
  pixel,
  type Scale,
  verticalScale,
} from './chart-frame.js';
import { type Content, html, type Markup } from './markup.js';

/** More dots than this would hide the curve. */
const MAX_THRESHOLD_DOTS = 40;

type Point = Pick<Figures, 'flagged' | 'precision' | 'recall'>;

function shareAxis(title: string, scale: Scale): Axis {
  return { title, scale, ticks: scale.ticks(5), label: scale.tickFormat(5, '%') };
}

class Plane {
  readonly x: Scale;
  readonly y: Scale;

  constructor(highestRecall: number, highestPrecision: number) {
    this.x = horizontalScale(highestRecall).nice(5);
    this.y = verticalScale(highestPrecision).nice(5);
  }

  positions(points: readonly Point[]): [number, number][] {
    return points.map(({ recall, precision }) => [pixel(this.x(recall ?? 0)), pixel(this.y(precision ?? 0))]);
  }

  dot(point: Point, name: string, kind: string, radius: number): Content {
    if (point.precision === null) return null;
    const [[x, y]] = this.positions([point]);
    const figures = `precision ${formatPercent(point.precision)}, recall ${formatPercent(point.recall)}`;
    return html`<circle class="${kind}" cx="${x}" cy="${y}" r="${radius}"><title>${name}: ${counted(point.flagged, 'row')}, ${figures}</title></circle>`;
  }

  draw(name: string, marks: Content): Markup {
    const x = shareAxis('recall: the share of frauds caught', this.x);
    return chartFrame(name, x, shareAxis('precision', this.y), marks);
  }
}

/** Drawn in steps, so that the shaded area is the average precision. */
export function curveChart({ curve, total, against }: BacktestResult): Markup {
  const plane = new Plane(1, 1);
  const steps = plane.positions([{ ...curve[0], recall: 0 }, ...curve]);
  const every = Math.ceil(curve.length / MAX_THRESHOLD_DOTS);
  const thresholds = curve.filter((_, index) => index % every === 0);
  const chart = plane.draw('Precision against recall', [
    html`<path class="area" d="${area()
      .y0(plane.y(0))
      .y1(([, y]) => y)
      .curve(curveStepBefore)(steps)}"/>`,
    html`<path class="line" d="${line().curve(curveStepBefore)(steps)}"/>`,
    thresholds.map((point) =>
      plane.dot(point, `score ${Number(point.score.toPrecision(6))} or more`, 'good', 2.5),
    ),
    against && plane.dot(against.total, 'old rules', 'plain', 5),
    plane.dot(total, 'as flagged', 'current', 5.5),
  ]);
  const old = against ? [['plain', 'old rules'] as const] : [];
  return html`${chart}${legend([['good', 'rows from a score up'], ['current', 'as flagged'], ...old])}`;
}

export function sweepChart({ total }: BacktestResult, sweep: readonly SweepPoint[]): Markup {
  const totals = [total, ...sweep.map((point) => point.total)];
  const highest = (measure: 'precision' | 'recall'): number =>
    Math.max(0.05, ...totals.map((figures) => figures[measure] ?? 0));
  const plane = new Plane(highest('recall'), highest('precision'));
  const frontier = sweep
    .filter((point) => point.unbeaten)
    .map((point) => point.total)
    .sort((a, b) => (a.recall ?? 0) - (b.recall ?? 0));
  const dots = sweep
    .toSorted((a, b) => Number(a.unbeaten) - Number(b.unbeaten))
    .map(({ params, total: figures, unbeaten }) => {
      const name = Object.entries(params).map(([param, value]) => `${param}=${value}`);
      return plane.dot(figures, name.join(' '), unbeaten ? 'good' : 'plain', 4);
    });
  const chart = plane.draw('Precision and recall of each setting', [
    frontier.length > 1 && html`<path class="line" d="${line()(plane.positions(frontier))}"/>`,
    plane.dot(total, 'current setting', 'current', 7),
    dots,
  ]);
  return html`${chart}${legend([
    ['good', 'unbeaten'],
    ['plain', 'beaten'],
    ['current', 'current setting'],
  ])}`;
}
