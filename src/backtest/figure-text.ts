/** Counts, shares and money as tables and sentences show them. */
import { formatCount } from '../model/text.js';

const NOTHING = '-';

export function formatWhole(value: number | null): string {
  return value === null ? NOTHING : formatCount(Math.round(value));
}

/** Only all is 100%, and only none is 0%. */
export function formatPercent(share: number | null): string {
  if (share === null) return NOTHING;
  if (share > 0 && share < 0.001) return '<0.1%';
  return `${(share < 1 ? Math.min(share * 100, 99.9) : 100).toFixed(1)}%`;
}

/** False-positive rates that matter are mostly well under 1%. */
export function formatSmallPercent(share: number | null): string {
  if (share === null || share >= 0.1) return formatPercent(share);
  return share > 0 && share < 0.00001 ? '<0.001%' : `${(share * 100).toFixed(3)}%`;
}

export function formatMeasure(value: number | null): string {
  return value === null ? NOTHING : value.toFixed(3);
}

export function formatRate(perDay: number | null): string {
  if (perDay === null || perDay >= 100) return formatWhole(perDay);
  return perDay > 0 && perDay < 0.1 ? '<0.1' : perDay.toFixed(1);
}

export function formatMoney(money: number): string {
  const [whole, cents] = Math.abs(money).toFixed(2).split('.');
  return `${money < 0 ? '-' : ''}${formatCount(Number(whole))}.${cents ?? '00'}`;
}
