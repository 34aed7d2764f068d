import { type ScaleLinear, scaleLinear } from 'd3-scale';
import { type Content, html, type Markup } from './markup.js';

const WIDTH = 540;
const HEIGHT = 310;
const LEFT = 58;
const RIGHT = WIDTH - 20;
const TOP = 14;
const BOTTOM = HEIGHT - 44;

export type Scale = ScaleLinear<number, number>;

export interface Axis {
  readonly title: string;
  readonly scale: Scale;
  readonly ticks: readonly number[];
  label(tick: number): string;
}

export function horizontalScale(highest: number): Scale {
  return scaleLinear([0, highest], [LEFT, RIGHT]);
}

export function verticalScale(highest: number): Scale {
  return scaleLinear([0, highest], [BOTTOM, TOP]);
}

/** Two decimals of a pixel keep the page small. */
export function pixel(position: number): number {
  return Math.round(position * 100) / 100;
}

/** `classes` are those of the marks that each entry explains. */
export function legend(entries: readonly (readonly [classes: string, text: string])[]): Markup {
  return html`<ul class="legend">${entries.map(([classes, text]) => html`<li><i class="${classes}"></i>${text}</li>`)}</ul>`;
}

/** Axes and grid around `marks`. It is plain SVG, so the page needs no script. */
export function chartFrame(name: string, x: Axis, y: Axis, marks: Content): Markup {
  const rules = y.ticks.map((tick) => {
    const at = pixel(y.scale(tick));
    return html`<line class="grid" x1="${LEFT}" x2="${RIGHT}" y1="${at}" y2="${at}"/>
<text x="${LEFT - 8}" y="${at + 4}" text-anchor="end">${y.label(tick)}</text>`;
  });
  const ticks = x.ticks.map((tick) => {
    const at = pixel(x.scale(tick));
    return html`<line class="grid" x1="${at}" x2="${at}" y1="${BOTTOM}" y2="${BOTTOM + 5}"/>
<text x="${at}" y="${BOTTOM + 19}" text-anchor="middle">${x.label(tick)}</text>`;
  });
  return html`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${name}">${rules}${ticks}
<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 4}" text-anchor="middle">${x.title}</text>
<text transform="translate(11 ${(TOP + BOTTOM) / 2}) rotate(-90)" text-anchor="middle">${y.title}</text>
${marks}</svg>`;
}
