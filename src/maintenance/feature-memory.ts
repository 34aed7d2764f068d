/** What one saved feature holds of one key. */
import type { SavedEntries, SavedTexts } from '../engine/snapshot/saved-state.js';
import type { FeatureLayout } from '../engine/snapshot/state-layout.js';
import type { Aggregate } from '../language/tree.js';
import { formatDuration } from '../model/duration.js';
import { timeOrNull } from './info.js';
import { valueAt, windowOf } from './saved-rules.js';

const MILLIONTHS = 1e6;

type Value = string | number | null;

export interface FeatureMemory {
  readonly name: string;
  readonly aggregate: Aggregate;
  /** A duration, `day`, `week`, `month` or `off`. Null for a period's. */
  readonly over: string | null;
  /** At the snapshot's time. Null also where it depends on a file of labels. */
  readonly value: Value;
  /** For `distinct`. */
  readonly values?: readonly Value[];
  /** The rows in the window, and those that a `delay` still keeps out of it. */
  readonly rows: number | null;
  readonly delayedRows: number;
  readonly first: string | null;
  readonly last: string | null;
}

export function placesOf({ slots }: SavedEntries, slot: number): number[] {
  const places: number[] = [];
  for (let place = slots.indexOf(slot); place >= 0; place = slots.indexOf(slot, place + 1))
    places.push(place);
  return places;
}

function rounded(value: number): number | null {
  return Number.isFinite(value) ? Math.round(value * MILLIONTHS) / MILLIONTHS : null;
}

function percentile(values: readonly Value[], rank: number): number | null {
  const sorted = (values as number[]).toSorted((a, b) => a - b);
  const place = ((sorted.length - 1) * rank) / 100;
  const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return rounded(low + (high - low) * (place % 1));
}

function aggregated({ aggregate, rank }: FeatureLayout, values: readonly Value[]): Value {
  if (aggregate === 'count') return values.length;
  if (aggregate === 'distinct') return new Set(values).size;
  if (aggregate === 'previous' || aggregate === 'first')
    return values.at(aggregate === 'first' ? 0 : -1) ?? null;
  if (rank !== undefined) return percentile(values, rank);
  const numbers = values as readonly number[];
  const sum = numbers.reduce((total, value) => total + value, 0);
  const mean = sum / numbers.length;
  if (aggregate === 'sum' || aggregate === 'avg') return rounded(aggregate === 'sum' ? sum : mean);
  if (aggregate === 'min' || aggregate === 'max')
    return rounded(numbers.reduce((best, value) => Math[aggregate](best, value), numbers[0]));
  const squares = numbers.reduce((total, value) => total + (value - mean) ** 2, 0);
  return numbers.length < 2 ? null : rounded(Math.sqrt(squares / (numbers.length - 1)));
}

export function windowMemory(
  layout: FeatureLayout,
  entries: SavedEntries,
  slot: number,
  now: number,
  texts: SavedTexts,
): FeatureMemory {
  const { name, aggregate } = layout;
  const { overMs, delayMs, awaitsLabels } = windowOf(layout);
  if (overMs === Number.POSITIVE_INFINITY)
    return { ...periodMemory(layout, entries, slot, texts), over: 'off' };
  const { times } = entries;
  const column = awaitsLabels ? undefined : entries.columns[0];
  // A log that other features share reaches as far back as the longest of them.
  const own = placesOf(entries, slot).filter(
    (place) => times[place] > now - delayMs - overMs && !Number.isNaN(column?.values[place]),
  );
  const inside = own.filter((place) => times[place] <= now - delayMs);
  const values = inside.map((place) => (column ? valueAt(column, place, texts) : 1));
  return {
    name,
    aggregate,
    over: layout.calendar?.unit ?? formatDuration(overMs),
    value: awaitsLabels ? null : aggregated(layout, values),
    values: aggregate === 'distinct' && !awaitsLabels ? [...new Set(values)] : undefined,
    rows: inside.length,
    delayedRows: own.length - inside.length,
    first: timeOrNull(times[own[0]]),
    last: timeOrNull(times[own[own.length - 1]]),
  };
}

export function periodMemory(
  layout: FeatureLayout,
  entries: SavedEntries,
  slot: number,
  texts: SavedTexts,
): FeatureMemory {
  const { name, aggregate } = layout;
  const places = placesOf(entries, slot);
  const common = { name, aggregate, over: null, delayedRows: 0, first: null, last: null };
  if (aggregate === 'distinct') {
    const values = places.map((place) => valueAt(entries.columns[0], place, texts));
    return { ...common, value: values.length, values, rows: null };
  }
  if (layout.rank !== undefined) {
    const values = places.map((place) => entries.columns[0].values[place]);
    return { ...common, value: percentile(values, layout.rank), rows: values.length };
  }
  // A count, and then a summary as the engine's kernels keep it.
  const [rows, first, second] = entries.columns.map(({ values }) => values[places[0]] ?? 0);
  if (aggregate === 'first' || aggregate === 'previous')
    return { ...common, rows, value: rows > 0 ? valueAt(entries.columns[1], places[0], texts) : null };
  const sum = rows === 0 ? 0 : first + second / MILLIONTHS;
  const values: Partial<Record<Aggregate, number>> = {
    count: sum,
    sum,
    avg: sum / rows,
    stddev: Math.sqrt(second / (rows - 1)),
  };
  return { ...common, rows, value: rounded(values[aggregate] ?? (rows > 0 ? first : Number.NaN)) };
}
